version: "2"

run:
  build-tags: [srsran]

linters:
  enable: [bodyclose, copyloopvar, depguard, durationcheck, errorlint, gocyclo, nolintlint, rowserrcheck, unconvert, wastedassign]
  exclusions:
    presets: [std-error-handling]
  settings:
    gocyclo:
      min-complexity: 25
    nolintlint:
      require-explanation: true
      require-specific: true
    # A package imports only from its own layer and the earlier ones: see docs/architecture.md.
    depguard:
      rules:
        words:
          list-mode: lax
          files: ["**/lte/*.go", "**/internal/{per,keys,model,config,capture}/*.go", "!$test"]
          deny:
            - {pkg: github.com/talkaround-lte/talkaround/, desc: words import only words}
          allow:
            - github.com/talkaround-lte/talkaround/lte
            - github.com/talkaround-lte/talkaround/internal/per
            - github.com/talkaround-lte/talkaround/internal/keys
            - github.com/talkaround-lte/talkaround/internal/model
        codecs:
          files: ["**/{rrc,sib,x2ap,scheduler}/*.go", "**/sidelink/**", "**/internal/wire/**", "!$test"]
          deny:
            - {pkg: github.com/talkaround-lte/talkaround/internal/core, desc: codecs and algorithms come before the cores}
        below-runtimes:
          files: ["**/{rrc,sib,x2ap,scheduler}/*.go", "**/sidelink/**", "**/internal/{wire,core}/**", "!$test"]
          deny:
            - {pkg: github.com/talkaround-lte/talkaround/agent, desc: a runtime}
            - {pkg: github.com/talkaround-lte/talkaround/x2$, desc: a runtime}
            - {pkg: github.com/talkaround-lte/talkaround/mbms, desc: a runtime}
            - {pkg: github.com/talkaround-lte/talkaround/ptt, desc: a runtime}
            - {pkg: github.com/talkaround-lte/talkaround/ueside, desc: a runtime}
            - {pkg: github.com/talkaround-lte/talkaround/emul, desc: a runtime}
        cores:
          files: ["**/internal/core/**", "!$test"]
          deny:
            - {pkg: net$, desc: cores do no I/O}
            - {pkg: net/http, desc: cores do no I/O}
            - {pkg: os, desc: cores do no I/O}
            - {pkg: crypto/rand, desc: randomness is an input}
        below-program:
          files:
            - "**/{rrc,sib,x2ap,scheduler,sidelink,agent,x2,mbms,ptt,ueside,network,emul}/*.go"
            - "**/internal/{wire,core,voice}/**"
            - "!$test"
          deny:
            - {pkg: github.com/talkaround-lte/talkaround/benches, desc: the program layer}
            - {pkg: github.com/talkaround-lte/talkaround/internal/store, desc: the program layer}
            - {pkg: github.com/talkaround-lte/talkaround/internal/console, desc: the program layer}
            - {pkg: github.com/talkaround-lte/talkaround/internal/node, desc: the program layer}

formatters:
  enable: [gofmt, golines]
  settings:
    golines: {max-len: 140, tab-len: 4, reformat-tags: false}

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
