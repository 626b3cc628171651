# Cancels have their own budget. The run places the orders that it cancels.
version: 1
name: okx-over-cancel
description: Overdrives single cancels
venue: okx
duration: 4s
streams:
  - name: cancels
    op: cancel
    instruments: [BTC-USDT-SWAP]
    rate: 150%
expect:
  throttled: some
