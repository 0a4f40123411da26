# Builds every addon on Linux, then runs the tests with those binaries on the real systems.
name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  prebuilds:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-node@v7
        with:
          node-version: 22
      - uses: mamba-org/setup-micromamba@v3
        with:
          environment-name: compilers
          create-args: -c conda-forge zig=0.15.2 emscripten=4.0.9
      - run: npm ci --ignore-scripts
      - run: npm run prebuilds && npm pack
        shell: bash -el {0}
      - uses: actions/upload-artifact@v7
        with:
          name: built
          path: |
            dist
            prebuilds
            *.tgz

  prebuilt:
    needs: prebuilds
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm, macos-15, macos-15-intel, windows-2025]
        node: [20, 26]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-node@v7
        with:
          node-version: ${{ matrix.node }}
      - uses: actions/download-artifact@v8
        with:
          name: built
      - run: npm ci --ignore-scripts
      - run: npx ava

  alpine:
    needs: prebuilds
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v7
      - uses: actions/download-artifact@v8
        with:
          name: built
      - run: >
          docker run --rm -v "$PWD:/project" -w /project node:22-alpine
          sh -c 'apk add bash && npm ci --ignore-scripts && npx ava'

  compiled:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, macos-15]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-node@v7
        with:
          node-version: 24
      - run: npm test
