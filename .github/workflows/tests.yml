name: Tests

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  tox:
    name: ${{ matrix.environments }}
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        include:
          - { python: "3.11", environments: "py311,minimal" }
          - { python: "3.12", environments: "py312" }
          - { python: "3.13", environments: "py313" }
          - { python: "3.11", environments: "oldest" }
          - { python: "3.11", environments: "lint,types,docs" }
          - { python: "3.13", environments: "wheel,git" }
          - { python: "3.13", environments: "astropy" }
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # pip clones the checkout, for the environment "git"
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: python -m pip install tox
      - run: tox run --skip-missing-interpreters false -e ${{ matrix.environments }}
