# A long window keeps the count of throttled orders exact on a slow machine.
version: 1
extends: okx
rules:
  order: {limit: 60/5m}
