# For .github/workflows/ in your compiler's repository. It fails only for what the pull request has broken.
name: cmm-fuzz gate
on: pull_request

jobs:
  gate:
    runs-on: ubuntu-latest
    timeout-minutes: 350
    steps:
      - uses: actions/checkout@v4
        with:
          # This is the merge of the pull request. Its first parent is the branch without it.
          fetch-depth: 2
      - name: Build the compiler without the patch, and then with it
        # Put your own build here. This one is for LLVM, and its second half is incremental.
        run: |
          git checkout -q HEAD^
          cmake -S llvm -B build -G Ninja -DCMAKE_BUILD_TYPE=Release -DLLVM_ENABLE_PROJECTS=clang -DLLVM_TARGETS_TO_BUILD=X86
          ninja -C build clang
          mkdir -p base/lib && cp -a build/bin base/ && cp -a build/lib/clang base/lib/
          git checkout -q "$GITHUB_SHA"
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
      - name: Take the reproducers that the nightly runs have stored
        uses: actions/cache/restore@v4
        with:
          path: reports/cmm-fuzz.db
          key: cmm-fuzz-${{ github.run_id }}
          restore-keys: cmm-fuzz-
      - name: Look for regressions
        run: >
          cmm-fuzz --cc build/bin/clang --baseline base/bin/clang --duration 2m
          --junit reports/junit.xml --summary "$GITHUB_STEP_SUMMARY"
      - if: failure()
        run: cmm-fuzz report --cc build/bin/clang
      - if: failure()
        uses: actions/upload-artifact@v4
        with:
          name: reports
          path: reports
