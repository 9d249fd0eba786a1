(: Each number with its rank: one more than the count of those below it. Run it on numbers.xml. :)
for $n in child(doc())
let $below := count(for $m in child(doc()) where lt($m, $n) return $m)
return element rank { text($n), if eq($below, 0) then 'first' else plus($below, 1) }
