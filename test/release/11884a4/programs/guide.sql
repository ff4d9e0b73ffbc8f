SELECT city, sum(amount) AS total FROM sales WHERE amount >= :least GROUP BY city ORDER BY total DESC, city;
