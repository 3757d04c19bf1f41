CREATE TABLE customers (id bigint PRIMARY KEY, name text NOT NULL);
CREATE TABLE products (id bigint PRIMARY KEY, name text NOT NULL, unit_price numeric(10, 2) NOT NULL);
CREATE TABLE orders (
  id bigint PRIMARY KEY,
  customer_id bigint NOT NULL REFERENCES customers,
  product_id bigint NOT NULL REFERENCES products,
  quantity int NOT NULL
);
CREATE INDEX ON orders (customer_id);
-- Orders are cached by customer, so the log must say which customer an order belonged to.
ALTER TABLE orders REPLICA IDENTITY FULL;

INSERT INTO customers VALUES (1, 'Corner Cafe'), (2, 'Harbour Hotel');
INSERT INTO products VALUES (1, 'Kettle', 25.00), (2, 'Teapot', 12.50);
INSERT INTO orders VALUES (1, 1, 1, 1), (2, 1, 2, 2);
