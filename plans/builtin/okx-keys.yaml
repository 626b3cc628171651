# Swaps are limited one by one, and options by family. Every instrument here
# gets the same rate, and only the two options that share a family are throttled.
version: 1
name: okx-keys
description: Sets limits for each instrument against limits for an option family
venue: okx
duration: 6s
streams:
  - name: two-swaps
    instruments: [BTC-USDT-SWAP, ETH-USDT-SWAP]
    rate: 45/2s
    expect: {throttled: none}
  - name: one-family
    instruments: [2 live options of family BTC-USD]
    rate: 45/2s              # 90 against the family's 60
    expect: {throttled: some}
  - name: other-family
    instruments: [1 live option of family ETH-USD]
    rate: 45/2s
    expect: {throttled: none}
expect:
  throttled: some
