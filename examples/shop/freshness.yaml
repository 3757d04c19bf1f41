source:
  type: postgres
  url: ${SHOP_DB_URL}
  user: ${SHOP_DB_USER}
  password: ${SHOP_DB_PASSWORD}
keyspaces:
  customers:
    table: public.customers
    bound: 500ms
  products:
    table: public.products
    bound: 500ms
  orders_by_customer:
    table: public.orders
    key: [customer_id]
    bound: 500ms
