package controller

import (
	"errors"
	"reflect"

	"github.com/weldline/weldline/controller/internal/wire"
)

// reload applies a new configuration. Only a change to how we listen or publish closes anything.
func (d *daemon) reload(reload Reload) {
	old, next := d.config, reload.Config
	if reload.Err == nil && next.DataDir != old.DataDir {
		reload.Err = errors.New("data_dir cannot change while the daemon runs; stop it and move the folder")
	}
	d.core.Alarm(d.now(), wire.AlarmConfigRejected, "")
	if reload.Err != nil {
		d.core.Alarm(d.now(), wire.AlarmConfigRejected, rejection(reload.Err))
		return
	}
	d.Log.Info().Msg("configuration reloaded")
	old.HTTP.Users = next.HTTP.Users
	if next.MQTT != old.MQTT || !reflect.DeepEqual(next.HTTP, old.HTTP) {
		d.next = &restart{config: next}
		return
	}
	d.drainPolls()
	d.config.Control, d.config.Robots, d.config.HTTP = next.Control, next.Robots, next.HTTP
	d.core.Reconfigure(d.now(), next.Control)
	d.board.SetUsers(next.HTTP.Users)
	if next.Control.Poll != old.Control.Poll || !reflect.DeepEqual(next.Robots, old.Robots) {
		d.startPolling()
	}
}
