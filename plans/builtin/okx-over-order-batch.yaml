# A batch is charged for each order in it, to a budget apart from that of single orders.
version: 1
name: okx-over-order-batch
description: Overdrives batched orders
venue: okx
duration: 6s
streams:
  - name: batches
    op: order
    batch: 20
    instruments: [BTC-USDT-SWAP]
    rate: 150%
expect:
  throttled: some
