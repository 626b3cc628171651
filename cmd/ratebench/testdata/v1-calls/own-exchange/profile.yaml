version: 1
name: acme
venue: acme
fill_ratio: 0
max_batch: {order: 10}
hosts:
  live: [api.acme.test]
  demo: [demo.acme.test]
reply:
  code: [error.code]
  message: [error.text]
rules:
  points:
    limit: 100/10s
    match: {ops: [order, amend, cancel, algo, cancel-algo, read, control]}
    per: ip
    key: none
    cost: weight
  orders:
    limit: 50/10s
    model: fixed
    aligned: true
    match: {ops: [order]}
    per: account
    key: none
    cost: orders
    code: "-1015"
  decay:
    limit: 20/20s
    model: bucket
    match: {ops: [read], endpoints: [book]}
    per: account
    key: none
    cost: requests
calls:
  book: {route: GET /v1/book, instrument: pair, weight: {by: depth, default: 1, up_to: {20: 1, 200: 10}}}
  tickers: {route: GET /v1/tickers, weight: {by: pair, default: 40, present: 2}}
  place: {route: POST /v1/orders, ws: place, op: order, instrument: pair, weight: 2}
  place-many: {route: POST /v1/batch, op: order, instrument: pair, orders: orders, weight: {count: orders, each: 1, plus: 1}}
  status: {route: GET /v1/status, limit: 1/5s, per: ip}
