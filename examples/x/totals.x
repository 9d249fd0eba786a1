(: What each customer has spent, even if that is nothing. Run it on shop.xml. :)
let $customers := for $c in child(doc()) where eq(name($c), 'customer') return $c
let $products := for $p in child(doc()) where eq(name($p), 'product') return $p
let $orders := for $o in child(doc()) where eq(name($o), 'order') return $o
for $customer in $customers
return element total {
  text($customer),
  sum(
    for $order in $orders
    where eq(attribute($order, 'customer'), attribute($customer, 'id'))
    for $product in $products
    where eq(attribute($product, 'id'), attribute($order, 'product'))
    return times(attribute($product, 'price'), attribute($order, 'quantity'))
  )
}
