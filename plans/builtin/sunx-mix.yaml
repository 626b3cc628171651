# A desk's order flow on SunX. All trading shares 72 requests per 3 s, whatever the
# contract, and a batch costs one. Rates count orders, for each instrument: these
# come to 60 trading requests and 60 reading requests per 3 s.
version: 1
name: sunx-mix
description: Singles, batches, quotes, cancels and reads on SunX, just under both limits
venue: sunx
duration: 9s
streams:
  - name: singles
    instruments: [BTC-USDT, ETH-USDT]
    rate: 15/3s              # 30 requests
  - name: batches
    batch: 10
    instruments: [SOL-USDT]
    rate: 60/3s              # 6 requests
  - name: quotes
    resting: true
    instruments: [TRX-USDT]
    rate: 12/3s
  - name: cancels
    op: cancel
    instruments: [TRX-USDT]
    rate: 12/3s
  - name: open-orders
    op: read
    endpoint: orders-pending
    rate: 36/3s
  - name: balance
    op: read
    endpoint: balance
    rate: 24/3s
expect:
  throttled: none
