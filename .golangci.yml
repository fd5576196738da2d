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
    depguard:
      rules:
        words:
          list-mode: lax
          files:
            - "${base-path}/{lte,directory}/**"
            - "${base-path}/internal/{base,config,model}/**"
            - "!$test"
          deny: [{pkg: github.com/talkaround-lte/talkaround/, desc: words import only words}]
          allow:
            - github.com/talkaround-lte/talkaround/lte$
            - github.com/talkaround-lte/talkaround/directory$
            - github.com/talkaround-lte/talkaround/internal/base/
            - github.com/talkaround-lte/talkaround/internal/config$
            - github.com/talkaround-lte/talkaround/internal/model$
        codecs:
          list-mode: lax
          files:
            - "${base-path}/{rrc,sib,x2/x2ap,scheduler,sidelink}/**"
            - "${base-path}/internal/wire/**"
            - "!$test"
          deny: [{pkg: github.com/talkaround-lte/talkaround/, desc: codecs import only words and codecs}]
          allow:
            - github.com/talkaround-lte/talkaround/lte$
            - github.com/talkaround-lte/talkaround/directory$
            - github.com/talkaround-lte/talkaround/internal/base/
            - github.com/talkaround-lte/talkaround/internal/config$
            - github.com/talkaround-lte/talkaround/internal/model$
            - github.com/talkaround-lte/talkaround/rrc$
            - github.com/talkaround-lte/talkaround/sib$
            - github.com/talkaround-lte/talkaround/x2/x2ap$
            - github.com/talkaround-lte/talkaround/scheduler$
            - github.com/talkaround-lte/talkaround/sidelink$
            - github.com/talkaround-lte/talkaround/sidelink/
            - github.com/talkaround-lte/talkaround/internal/wire/
        # Cores name each package that they use, from this module or not, so that none that does I/O slips in.
        cores:
          list-mode: strict
          files:
            - "${base-path}/internal/core/**"
            - "!$test"
          allow:
            - github.com/talkaround-lte/talkaround/lte$
            - github.com/talkaround-lte/talkaround/internal/base/keys$
            - github.com/talkaround-lte/talkaround/internal/base/readahead$
            - github.com/talkaround-lte/talkaround/internal/base/small$
            - github.com/talkaround-lte/talkaround/internal/base/voice$
            - github.com/talkaround-lte/talkaround/internal/model$
            - github.com/talkaround-lte/talkaround/rrc$
            - github.com/talkaround-lte/talkaround/sib$
            - github.com/talkaround-lte/talkaround/x2/x2ap$
            - github.com/talkaround-lte/talkaround/scheduler$
            - github.com/talkaround-lte/talkaround/sidelink$
            - github.com/talkaround-lte/talkaround/internal/wire/
            - github.com/talkaround-lte/talkaround/internal/core$
            - github.com/talkaround-lte/talkaround/internal/core/
            - github.com/icholy/digest$
            - github.com/pion/rtp$
            - github.com/pion/srtp/v3$
            - bytes$
            - cmp$
            - crypto/subtle$
            - encoding/
            - errors$
            - fmt$
            - hash/
            - maps$
            - math$
            - math/
            - net/netip$
            - slices$
            - strconv$
            - strings$
            - time$
        runtimes:
          files:
            - "${base-path}/{agent,x2,mbms,ptt,ueside,emul}/**"
            - "${base-path}/internal/runtime/**"
            - "!$test"
          deny:
            - {pkg: github.com/talkaround-lte/talkaround/benches, desc: the program layer comes after the runtimes}
            - {pkg: github.com/talkaround-lte/talkaround/internal/app/, desc: the program layer comes after the runtimes}
        no-layer:
          files:
            - "$all"
            - "!${base-path}/{lte,directory}/**"
            - "!${base-path}/internal/{base,config,model}/**"
            - "!${base-path}/{rrc,sib,x2/x2ap,scheduler,sidelink}/**"
            - "!${base-path}/internal/wire/**"
            - "!${base-path}/internal/core/**"
            - "!${base-path}/{agent,x2,mbms,ptt,ueside,emul}/**"
            - "!${base-path}/internal/runtime/**"
            - "!${base-path}/{benches,cmd,examples}/**"
            - "!${base-path}/internal/{app,test}/**"
          deny: [{pkg: github.com/talkaround-lte/talkaround/, desc: give this folder a layer in .golangci.yml}]
        only-tests:
          files: ["$all", "!${base-path}/internal/test/**", "!$test"]
          deny: [{pkg: github.com/talkaround-lte/talkaround/internal/test/, desc: only tests use it}]

formatters:
  enable: [gofmt, golines]
  settings:
    golines: {max-len: 120, tab-len: 4, reformat-tags: false}

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
