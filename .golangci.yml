version: "2"

run:
  build-tags: [srsran]

linters:
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - gocyclo
    - lll
    - nolintlint
    - rowserrcheck
    - unconvert
    - wastedassign
  exclusions:
    presets: [std-error-handling]
  settings:
    gocyclo:
      min-complexity: 25
    lll:
      line-length: 120
      tab-width: 4
    nolintlint:
      require-explanation: true
      require-specific: true
    # A package imports only from its own layer and the earlier ones: see docs/architecture.md.
    # Each rule refuses the whole module and then allows those layers, so a new folder starts out refused.
    depguard:
      rules:
        words:
          list-mode: lax
          files: ["**/{lte,directory}/*.go", "**/internal/{base,config,model}/**", "!$test"]
          deny: [{pkg: github.com/talkaround-lte/talkaround/, desc: words import only words}]
          allow:
            - github.com/talkaround-lte/talkaround/lte
            - github.com/talkaround-lte/talkaround/directory
            - github.com/talkaround-lte/talkaround/internal/base/
            - github.com/talkaround-lte/talkaround/internal/config
            - github.com/talkaround-lte/talkaround/internal/model
        codecs:
          list-mode: lax
          files: ["**/{rrc,sib,x2ap,scheduler}/*.go", "**/sidelink/**", "**/internal/wire/**", "!$test"]
          deny: [{pkg: github.com/talkaround-lte/talkaround/, desc: codecs import only words and codecs}]
          allow:
            - github.com/talkaround-lte/talkaround/lte
            - github.com/talkaround-lte/talkaround/directory
            - github.com/talkaround-lte/talkaround/internal/base/
            - github.com/talkaround-lte/talkaround/internal/config
            - github.com/talkaround-lte/talkaround/internal/model
            - github.com/talkaround-lte/talkaround/rrc
            - github.com/talkaround-lte/talkaround/sib
            - github.com/talkaround-lte/talkaround/x2/x2ap
            - github.com/talkaround-lte/talkaround/scheduler
            - github.com/talkaround-lte/talkaround/sidelink
            - github.com/talkaround-lte/talkaround/internal/wire/
        cores:
          list-mode: lax
          files: ["**/internal/core/**", "!$test"]
          deny: [{pkg: github.com/talkaround-lte/talkaround/, desc: "cores import only words, codecs and cores"}]
          allow:
            - github.com/talkaround-lte/talkaround/lte
            - github.com/talkaround-lte/talkaround/directory
            - github.com/talkaround-lte/talkaround/internal/base/
            - github.com/talkaround-lte/talkaround/internal/config
            - github.com/talkaround-lte/talkaround/internal/model
            - github.com/talkaround-lte/talkaround/rrc
            - github.com/talkaround-lte/talkaround/sib
            - github.com/talkaround-lte/talkaround/x2/x2ap
            - github.com/talkaround-lte/talkaround/scheduler
            - github.com/talkaround-lte/talkaround/sidelink
            - github.com/talkaround-lte/talkaround/internal/wire/
            - github.com/talkaround-lte/talkaround/internal/core
        cores-do-no-io:
          files: ["**/internal/core/**", "!$test"]
          deny:
            - {pkg: net$, desc: cores do no I/O}
            - {pkg: net/http, desc: cores do no I/O}
            - {pkg: os, desc: cores do no I/O}
            - {pkg: crypto/rand, desc: randomness is an input}
        runtimes:
          files:
            - "**/{agent,x2,mbms,ptt,ueside,emul}/**"
            - "**/internal/runtime/**"
            - "!$test"
          deny:
            - {pkg: github.com/talkaround-lte/talkaround/benches, desc: the program layer comes after the runtimes}
            - {pkg: github.com/talkaround-lte/talkaround/internal/app/, desc: the program layer comes after the runtimes}
        only-tests:
          files: ["$all", "!**/internal/test/**", "!$test"]
          deny: [{pkg: github.com/talkaround-lte/talkaround/internal/test/, desc: only tests use it}]

formatters:
  enable: [gofmt, golines]
  settings:
    golines: {max-len: 120, tab-len: 4, reformat-tags: false}

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
