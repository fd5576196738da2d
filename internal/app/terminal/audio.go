package terminal

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/socket"
	"github.com/talkaround-lte/talkaround/internal/base/voice"
	"github.com/talkaround-lte/talkaround/internal/core/ue/callclient"
	"github.com/talkaround-lte/talkaround/ueside"
)

// audio is where speech comes from and goes. Any part may be nil.
type audio struct {
	clip       voice.Clip
	microphone *voice.Microphone
	speaker    *voice.Speaker
	recording  *os.File
	recorder   *voice.Recorder

	jitter voice.JitterBuffer
	// source is whose frames are in the buffer.
	source source
}

// A source tells apart the bursts that may be heard at the same time.
type source struct {
	group, member string
	private       bool
}

func sourceOf(e ueside.Event) source { return source{e.Group, e.Member, e.To != ""} }

// endBurst takes a Taken or an Idle, which concerns the frames in the buffer only if it is of their floor.
func (a *audio) endBurst(e ueside.Event) {
	if s := sourceOf(e); s.group == a.source.group && s.private == a.source.private {
		a.jitter.Restart()
	}
}

func openAudio(cfg Config) (_ *audio, err error) {
	a := &audio{jitter: voice.JitterBuffer{Delay: voice.DefaultDelay}}
	if cfg.Send != "" {
		a.clip, err = readClip(cfg)
	}
	if err == nil && cfg.Microphone != "" {
		if a.microphone, err = voice.ListenMicrophone(socket.OnLoopback(cfg.Microphone)); err != nil {
			err = fmt.Errorf("the microphone: %w", err)
		}
	}
	if err == nil && cfg.Speaker != "" {
		if a.speaker, err = voice.DialSpeaker(socket.OnLoopback(cfg.Speaker)); err != nil {
			err = fmt.Errorf("the speaker: %w", err)
		}
	}
	if err != nil {
		return nil, errors.Join(err, a.Close())
	}
	return a, nil
}

// readClip reads the file to send. A network call limits the size of a packet, and its bearers leave room for the
// headers of only fifty a second, so for a call the file's frames are regrouped.
func readClip(cfg Config) (voice.Clip, error) {
	clip, err := voice.ReadClip(cfg.Send)
	if err != nil || cfg.Server == "" {
		return clip, err
	}
	if clip, err = clip.Repack(callclient.MaxFrame); err != nil {
		return nil, fmt.Errorf("%s: %w", cfg.Send, err)
	}
	return clip, nil
}

func (a *audio) record(path string) (err error) {
	if a.recording, err = os.Create(path); err == nil {
		a.recorder, err = voice.NewRecorder(a.recording)
	}
	return err
}

// listen returns what the microphone gives, or a channel on which nothing comes.
func (a *audio) listen(ctx context.Context) <-chan []byte {
	if a.microphone == nil {
		return nil
	}
	packets := make(chan []byte)
	go func() {
		for packet, err := a.microphone.Read(); err == nil; packet, err = a.microphone.Read() {
			select {
			case packets <- packet:
			case <-ctx.Done():
				return
			}
		}
	}()
	return packets
}

// hear puts a voice frame in the jitter buffer, which starts again for each new talker.
func (a *audio) hear(now time.Time, e ueside.Event) {
	if sourceOf(e) != a.source {
		a.source = sourceOf(e)
		a.jitter.Restart()
	}
	a.jitter.Push(now, e.Sequence, e.Payload)
}

// play gives the frames that are due to the speaker and the recording. It gives up a recording that can't be written,
// and says so once.
func (a *audio) play(now time.Time) (err error) {
	for _, frame := range a.jitter.Pop(now) {
		if a.speaker != nil {
			a.speaker.Play(now, frame)
		}
		if a.recorder != nil {
			if err = a.recorder.Write(frame); err != nil {
				a.recorder = nil
			}
		}
	}
	return err
}

// Close finishes the recording.
func (a *audio) Close() error {
	a.jitter.Restart()
	errs := []error{a.play(time.Now())}
	if a.recorder != nil {
		errs = append(errs, a.recorder.Close())
	}
	if a.recording != nil {
		errs = append(errs, a.recording.Close())
	}
	if a.microphone != nil {
		errs = append(errs, a.microphone.Close())
	}
	if a.speaker != nil {
		errs = append(errs, a.speaker.Close())
	}
	return errors.Join(errs...)
}
