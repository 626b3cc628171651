# Algo orders rest until they are cancelled, so the run cancels those that it places.
version: 1
name: okx-over-algo
description: Overdrives algo orders
venue: okx
duration: 4s
streams:
  - name: algos
    op: algo
    order: {ordType: conditional}
    instruments: [BTC-USDT-SWAP]
    rate: 150%
expect:
  throttled: some
