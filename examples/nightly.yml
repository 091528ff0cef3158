# For .github/workflows/ in your compiler's repository. The cache carries the database from night to night.
name: cmm-fuzz nightly
on:
  schedule:
    - cron: '0 1 * * *'
  workflow_dispatch:
concurrency: cmm-fuzz-nightly

jobs:
  fuzz:
    runs-on: ubuntu-latest
    timeout-minutes: 350
    steps:
      - uses: actions/checkout@v4
      - name: Build the compiler
        # Put your own build here. This one is for LLVM. Keep the path the same from night to night.
        run: |
          cmake -S llvm -B build -G Ninja -DCMAKE_BUILD_TYPE=Release -DLLVM_ENABLE_PROJECTS=clang -DLLVM_TARGETS_TO_BUILD=X86
          ninja -C build clang
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - name: Install cmm-fuzz
        # Set the variable CMM_FUZZ_GIT to the git URL of cmm-fuzz, with `#TAG` after it to pin a release.
        env:
          SOURCE: ${{ vars.CMM_FUZZ_GIT }}
        working-directory: ${{ runner.temp }}
        run: |
          sudo apt-get update && sudo apt-get install -y libunicorn2
          npm install -g "./$(npm pack -s "git+$SOURCE")"
      - uses: actions/cache/restore@v4
        with:
          path: reports/cmm-fuzz.db
          key: cmm-fuzz-${{ github.run_id }}-${{ github.run_attempt }}
          restore-keys: cmm-fuzz-
      - name: Fuzz it
        # `cmm-fuzz list --as-expected` writes the file of expected flaws. Start with `[]` in it.
        run: >
          cmm-fuzz --cc build/bin/clang --duration 2h --expected .github/cmm-fuzz-expected.json
          --junit reports/junit.xml --summary "$GITHUB_STEP_SUMMARY"
      - if: always()
        run: cmm-fuzz report --cc build/bin/clang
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
