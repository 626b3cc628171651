# OKX v5. REST and WebSocket draw on the same budgets, and each sub-account has its own.
# Taken from OKX's documentation; nothing here has been measured against the exchange.
version: 1
name: okx
venue: okx
fill_ratio: 0            # picks the sub-account tier (VIP5 and above)
lead_instruments: []     # where the account leads copy traders
max_batch: {order: 20, amend: 20, cancel: 20, cancel-algo: 10}

rules:
  order:
    <<: &november {code: "50011", source: OKX API v5 reference, date: 2026-11-03}
    limit: 60/2s
    lead_limit: 4
    match: {ops: [order], size: single}
    key: family
    note: A batch of one order is charged here.
  order-batch:
    <<: *november
    limit: 300/2s
    lead_limit: 4
    match: {ops: [order], size: batch}
    key: family
  amend:
    <<: &june {code: "50011", source: OKX API v5 reference, date: 2026-06-27}
    limit: 60/2s
    lead_limit: 4
    match: {ops: [amend], size: single}
    key: family
  amend-batch:
    <<: *june
    limit: 300/2s
    lead_limit: 4
    match: {ops: [amend], size: batch}
    key: family
  cancel:
    <<: *june
    limit: 60/2s
    match: {ops: [cancel], size: single}
    key: family
  cancel-batch:
    <<: *june
    limit: 300/2s
    match: {ops: [cancel], size: batch}
    key: family
  algo:
    <<: *november
    limit: 20/2s
    lead_limit: 1
    match: {ops: [algo]}
    key: family
  cancel-algo:
    <<: *november
    limit: 20/2s
    match: {ops: [cancel-algo]}
    key: family
  elp-taker:
    <<: *june
    limit: 50/2s
    match: {ops: [order], elp_taker: true}
    key: instrument
    note: >-
      On top of order or order-batch. OKX's newest pages rename ELP to RPI and no longer
      state this limit; whether it is still enforced is unknown, so it stays on.
  sub-account:
    <<: *november
    limit: 1000/2s
    tiers: {1: 1250, 2: 1500, 3: 1750, 5: 2000, 10: 2500, 20: 3000, 50: 10000}
    match: {ops: [order, amend], except: [SPOT, MARGIN, MMP]}
    code: "50061"
    note: >-
      On top of the instrument limits. OKX states the exemptions only beside the
      fill-ratio tiers; they are assumed to hold for every account.

  # Reads. "scope" is the instrument type that was asked for.
  order-details: {<<: *june, limit: 60/2s, match: {ops: [read], endpoints: [order-details]}, cost: requests, key: family}
  orders-pending: {<<: *june, limit: 60/2s, match: {ops: [read], endpoints: [orders-pending]}, cost: requests}
  algo-pending: {<<: *june, limit: 20/2s, match: {ops: [read], endpoints: [algo-pending]}, cost: requests}
  account-rate-limit: {<<: *november, limit: 1/1s, match: {ops: [read], endpoints: [account-rate-limit]}, cost: requests}
  account-config: {<<: *june, limit: 5/2s, match: {ops: [read], endpoints: [account-config]}, cost: requests}
  balance: {<<: *june, limit: 10/2s, match: {ops: [read], endpoints: [balance]}, cost: requests}
  account-instruments: {<<: *june, limit: 20/2s, match: {ops: [read], endpoints: [account-instruments]}, cost: requests, key: scope}
  currencies: {<<: *june, limit: 6/1s, match: {ops: [read], endpoints: [currencies]}, cost: requests}
  instruments: {<<: *june, limit: 20/2s, match: {ops: [read], endpoints: [instruments]}, cost: requests, per: ip, key: scope}
  time: {<<: *june, limit: 10/2s, match: {ops: [read], endpoints: [time]}, cost: requests, per: ip}
  price-limit: {<<: *june, limit: 20/2s, match: {ops: [read], endpoints: [price-limit]}, cost: requests, per: ip}
  mark-price: {<<: *june, limit: 10/2s, match: {ops: [read], endpoints: [mark-price]}, cost: requests, per: ip, key: instrument}
  ticker: {<<: *june, limit: 20/2s, match: {ops: [read], endpoints: [ticker]}, cost: requests, per: ip}

  # "scope" is the tag.
  cancel-all-after: {<<: *june, limit: 1/1s, match: {ops: [control], endpoints: [cancel-all-after]}, cost: requests, key: scope}

  # WebSocket. "session" counts logins, subscribes and unsubscribes; its scope is the connection.
  connect: {<<: *november, limit: 3/1s, match: {ops: [control], endpoints: [connect]}, cost: requests, per: ip, note: The form of a refusal is not documented.}
  session: {<<: *november, limit: 480/1h, match: {ops: [control], endpoints: [session]}, cost: requests, per: ip, key: scope, code: "60014"}
