# For .github/workflows/ in a copy of this repository. The cache carries the database from night to night.
name: nightly
on:
  schedule:
    - cron: '0 1 * * *'
  workflow_dispatch:
concurrency: nightly

jobs:
  fuzz:
    runs-on: ubuntu-latest
    timeout-minutes: 350
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - run: sudo apt-get update && sudo apt-get install -y clang libunicorn2 gcc-aarch64-linux-gnu libc6-dev-arm64-cross
      - uses: actions/cache/restore@v4
        with:
          path: reports/cmm-fuzz.db
          key: cmm-fuzz-${{ github.run_id }}-${{ github.run_attempt }}
          restore-keys: cmm-fuzz-
      - run: npm start -- --config examples/nightly.json --junit reports/junit.xml --summary "$GITHUB_STEP_SUMMARY"
      - if: always()
        run: npm start -- report
      - if: always()
        uses: actions/cache/save@v4
        with:
          path: reports/cmm-fuzz.db
          key: cmm-fuzz-${{ github.run_id }}-${{ github.run_attempt }}
      - if: always()
        uses: actions/upload-artifact@v4
        with:
          name: reports
          path: reports
