# Follows a student's first start on each system, and then runs the tests.
name: Tests

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

defaults:
  run:
    shell: bash

jobs:
  all-checks:
    name: Lint, types and every test, with R and Chromium
    runs-on: ubuntu-latest
    container: python:3.11-bookworm # .ci/run installs Debian's packages
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0 # some tests read the released commits
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: .ci/run

  systems:
    name: ${{ matrix.os }}, Python ${{ matrix.python }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
        python: ["3.11", "3.14"]
    defaults:
      run:
        shell: bash
        working-directory: Łucja é # a path with a space, which is not ASCII
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0
          path: Łucja é
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - name: Install as a student does
        run: python start.py lab my-course --no-launch
      - name: Run chapter 0 with only the student's packages
        run: |
          export PATH="$PWD/.venv/bin:$PWD/.venv/Scripts:$PATH"
          cd my-course
          python -m pytest -c ../pyproject.toml --noconftest --nbval notebooks/00_start_here.ipynb
      - name: Run the tests
        run: python start.py test
