# Amendments have their own budget. The run places the orders that it amends.
version: 1
name: okx-over-amend
description: Overdrives single amendments
venue: okx
duration: 6s
streams:
  - name: amends
    op: amend
    instruments: [BTC-USDT-SWAP]
    rate: 150%
expect:
  throttled: some
