<?xml version="1.0" encoding="UTF-8"?>
<library>
  <books>
    <book id="b1" year="1994"><title>Terms and Trees</title><topic>rewriting</topic><pages>310</pages></book>
    <book id="b2" year="2008"><title>A Field Guide to Joins</title><topic>databases</topic><pages>188</pages></book>
    <book id="b3" year="2021"><title>Graphs of Equals</title><topic>rewriting</topic><pages>96</pages></book>
    <book id="b4" year="2015"><title>Counting Rows</title><topic>databases</topic><pages>240</pages></book>
  </books>
  <branches>
    <branch id="north"><name>North Quay</name></branch>
    <branch id="mill"><name>Old Mill</name></branch>
  </branches>
  <loans>
    <loan book="b3" branch="north" due="2024-03-01"/>
    <loan book="b1" branch="mill" due="2024-02-11"/>
    <loan book="b3" branch="mill" due="2024-04-20"/>
  </loans>
</library>
