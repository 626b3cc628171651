version: 1
name: small
venue: okx
fill_ratio: 0
max_batch: {cancel: 20, order: 20}
rules:
  order:
    limit: 6/300ms
    match: {ops: [order], size: single}
    per: account
    key: family
    cost: orders
    code: "50011"
  order-batch:
    limit: 20/300ms
    match: {ops: [order], size: batch}
    per: account
    key: family
    cost: orders
    code: "50011"
