(: Grouping, written as a nested query. :)
for $topic in distinct-values(//topic)
let $books := //book[topic = $topic]
order by $topic
return <topic name="{$topic}" books="{count($books)}" pages="{sum($books/pages)}"/>
