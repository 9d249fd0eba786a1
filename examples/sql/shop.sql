-- What did customers in Peru buy on one day?
SELECT c.name, p.name, quantity
FROM items i
JOIN products p ON i.product = p.id
JOIN orders o ON i.sale = o.id
JOIN customers c ON o.customer = c.id
JOIN countries ON c.country = countries.id
WHERE countries.name = 'Peru' AND day = '2024-05-01';
