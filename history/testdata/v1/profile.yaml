version: 1
name: tight
venue: okx
fill_ratio: 0
rules:
  order: {limit: 2/2s, match: {ops: [order], size: single}, per: account, key: family, cost: orders, code: "50011"}
