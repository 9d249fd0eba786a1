(: Each order with the name of its customer. Run it on shop.xml. :)
for $customer in child(doc())
where eq(name($customer), 'customer')
for $order in child(doc())
where eq(name($order), 'order')
where eq(attribute($order, 'customer'), attribute($customer, 'id'))
return element line { text($customer), 'buys', attribute($order, 'quantity') }
