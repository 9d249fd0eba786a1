(: A recursive function: how deep the elements of the document nest. :)
declare function local:depth($node as node()) as xs:integer {
  max((0, for $child in $node/* return 1 + local:depth($child)))
};

local:depth(/)
