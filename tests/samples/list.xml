<?xml version="1.0"?>
<!DOCTYPE list [<!ENTITY drink "th&#233;">]>
<list xmlns:p="urn:p">
  <item n="1">café<p:note/></item>
  <!-- déjà vu -->
  <item n="2"><![CDATA[<]]>&drink;<?mark here?></item>
  <item n='3'/>
</list>
