package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"
)

// reloadsOnHangup is the annotation of a command that handles SIGHUP itself.
const reloadsOnHangup = "reloads"

// stopSignals returns those that end a command line in good order. A hang-up is one, so that a terminal which closes
// costs no recording or capture, unless the command reloads or was started under nohup.
func stopSignals(args []string) []os.Signal {
	signals := []os.Signal{os.Interrupt, syscall.SIGTERM}
	command, _, err := newRootCommand().Find(args)
	if err == nil && command.Annotations[reloadsOnHangup] == "" && !signal.Ignored(syscall.SIGHUP) {
		signals = append(signals, syscall.SIGHUP)
	}
	return signals
}

// catchHangups comes first in a command that reloads. A hang-up then waits for it to have started, and is never fatal.
func (o *operation) catchHangups(files []string) {
	o.files = files
	o.hangups = make(chan os.Signal, 1)
	signal.Notify(o.hangups, syscall.SIGHUP)
}

// keepReloading reloads after each hang-up, until the context ends.
func (o *operation) keepReloading(ctx context.Context, p process) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-o.hangups:
			o.reload(ctx, p)
		}
	}
}

func (o *operation) reload(ctx context.Context, p process) {
	certificate, err := o.console.loadCertificate()
	err = cmp.Or(err, checkNotEmptied(o.files))
	var changed, needRestart []string
	if err == nil {
		changed, needRestart, err = p.reload(ctx)
	}
	if err != nil {
		o.log.Error("not reloaded, so every setting stays as it was", "error", err)
		return
	}
	o.certificate.Store(certificate)
	if err := o.reserve(ctx, p); err != nil {
		o.log.Warn("the names of the file's groups will be reserved when the directory next changes", "error", err)
	}
	if len(needRestart) > 0 {
		o.log.Warn("these settings need a restart, and stay as they were", "keys", strings.Join(needRestart, " "))
	}
	o.log.Info("reloaded", "changed", strings.Join(changed, " "))
}

// checkNotEmptied refuses what a failed save leaves. Taking it as the defaults would drop every user from the calls.
func checkNotEmptied(files []string) error {
	for _, path := range files {
		if info, err := os.Stat(path); err == nil && info.Size() == 0 {
			return fmt.Errorf("%s: it is empty; for the defaults, write \"version: 1\" in it", path)
		}
	}
	return nil
}
