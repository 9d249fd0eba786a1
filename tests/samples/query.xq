(: déjà vu :)
declare namespace p = "urn:p";
declare variable $limit as xs:integer := 2;
declare function local:twice($n as xs:decimal?) as xs:decimal? { 2 * $n };
for $a at $i in /list/item[@n <= $limit], $b in //item[last()]/preceding-sibling::*
let $text := concat(substring($a, 1, 3), "é&amp;")
where $a/@n = $b/@n and (some $c in $a//text() satisfies matches($c, "^c.*|t"))
order by $text descending empty least, xs:date("2020-02-29") + xs:dayTimeDuration("P1D")
return <p:pair n="{local:twice($a/@n)}-{$i}">café {
  if ($b instance of element(item)) then ($text, 1 to 3, 7 idiv 2, 1e0 div 0) else attribute a { 1 },
  comment { count($a | $b) }
}<![CDATA[<]]></p:pair>
