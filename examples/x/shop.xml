<?xml version="1.0" encoding="UTF-8"?>
<shop>
  <customer id="1" city="Lyon">Atelier Vert</customer>
  <customer id="2" city="Gdańsk">Bursztyn &amp; Co</customer>
  <customer id="3" city="Lyon">Café du Pont</customer>
  <product id="10" price="4">Tea</product>
  <product id="11" price="9">Honey</product>
  <order customer="2" product="10" quantity="3"/>
  <order customer="1" product="11" quantity="1"/>
  <order customer="2" product="11" quantity="2"/>
</shop>
