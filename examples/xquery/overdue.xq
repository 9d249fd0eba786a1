(: A join of three lists: the loans that were due before April, with their books and branches. :)
for $loan in //loan, $book in //book, $branch in //branch
where $loan/@book = $book/@id
  and $loan/@branch = $branch/@id
  and $loan/@due < xs:date("2024-04-01")
order by $loan/@due
return <overdue at="{$branch/name}">{$book/title/text()}</overdue>
