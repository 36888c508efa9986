# A tag such as v0.2.0 builds the program for three systems, and drafts a release.
name: Release
on:
  push:
    tags: ["v*"]
  workflow_dispatch:

jobs:
  page:
    runs-on: ubuntu-22.04
    steps:
      - uses: actions/checkout@v4
      - run: cp "$(.ci/wasm)" .
      - uses: actions/upload-artifact@v4
        with: { name: engine, path: netdesign.wasm }

  program:
    needs: page
    strategy:
      fail-fast: false
      matrix:
        include:
          - { runner: ubuntu-22.04, system: linux-x86_64 }
          - { runner: windows-2022, system: windows-x86_64, flags: -C target-feature=+crt-static }
          - { runner: macos-14, system: macos-arm64 }
    runs-on: ${{ matrix.runner }}
    defaults: { run: { shell: bash } }
    env:
      RUSTFLAGS: ${{ matrix.flags }}
      PYTHONUTF8: 1
      PACKAGE: netdesign-${{ matrix.system }}
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - run: rustup update stable && cargo build --release --locked
      - name: Try it on the examples and the exercises
        run: target/release/netdesign test scripts
      - uses: actions/download-artifact@v4
        with: { name: engine, path: "${{ env.PACKAGE }}" }
      - run: |
          cp target/release/netdesign${{ runner.os == 'Windows' && '.exe' || '' }} README.md LICENSE NOTICE.md "$PACKAGE"
          cp -r docs scripts "$PACKAGE"
          python .ci/notices >"$PACKAGE/THIRD-PARTY.txt"
          "$PACKAGE/netdesign" site site
          cp "$PACKAGE/THIRD-PARTY.txt" site
          mkdir packed
          7z a "packed/$PACKAGE.zip" "$PACKAGE"
      - if: runner.os == 'Linux'
        run: |
          7z a packed/netdesign-site.zip site
          cd editors/vscode && npm ci && npm run package && cp netdesign.vsix ../../packed
      - uses: actions/upload-artifact@v4
        with: { name: "packed-${{ matrix.system }}", path: packed }

  draft:
    if: github.ref_type == 'tag'
    needs: program
    runs-on: ubuntu-22.04
    permissions: { contents: write }
    steps:
      - uses: actions/download-artifact@v4
        with: { pattern: packed-*, merge-multiple: true }
      - run: gh release create "$GITHUB_REF_NAME" ./* --draft --repo "$GITHUB_REPOSITORY"
        env: { GH_TOKEN: "${{ github.token }}" }
