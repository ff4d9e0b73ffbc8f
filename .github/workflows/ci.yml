name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    container:
      image: node:20-bookworm
      # The test cluster makes namespaces of its own, and some tests leave orphans for init to collect.
      options: --privileged --init
    steps:
      - uses: actions/checkout@v4
      - run: .ci/run
