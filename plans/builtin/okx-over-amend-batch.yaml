# A batch of amendments is charged for each order in it. The run places those orders.
version: 1
name: okx-over-amend-batch
description: Overdrives batched amendments
venue: okx
duration: 6s
streams:
  - name: amend-batches
    op: amend
    batch: 20
    instruments: [BTC-USDT-SWAP]
    rate: 150%
expect:
  throttled: some
