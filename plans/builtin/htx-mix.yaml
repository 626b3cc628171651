# A desk's order flow on HTX. REST and WebSocket share 72 trading requests per 3 s,
# whatever the contract, and a batch costs one. Rates count orders, for each
# instrument: these come to 60 trading requests and 60 reading requests per 3 s.
version: 1
name: htx-mix
description: Singles, batches, quotes and cancels on both of HTX's transports, just under both limits
venue: htx
duration: 9s
streams:
  - name: singles
    instruments: [BTC-USDT]
    rate: 15/3s
  - name: singles-ws
    via: ws
    instruments: [ETH-USDT]
    rate: 15/3s
  - name: batches-ws
    via: ws
    batch: 10
    instruments: [SOL-USDT]
    rate: 60/3s              # 6 requests
  - name: quotes-ws
    via: ws
    resting: true
    instruments: [TRX-USDT]
    rate: 12/3s
  - name: cancels-ws
    op: cancel
    via: ws
    instruments: [TRX-USDT]
    rate: 12/3s
  - name: open-orders
    op: read
    endpoint: orders-pending
    rate: 60/3s
expect:
  throttled: none
