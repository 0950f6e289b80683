package controller

import (
	"errors"

	"github.com/weldline/weldline/controller/internal/wire"
	"github.com/weldline/weldline/storage"
)

// rescue follows damage that was found while we ran. The backup that takes the file's place may be hours old,
// so it gets the state that is still in memory. If that fails, the next open doubts the backup as after any damage.
func (d *daemon) rescue() {
	store, recovery, err := storage.Open(d.config.DataDir, d.clock.wall())
	if err == nil {
		if recovery.Doubt {
			d.core.Alarm(d.now(), wire.AlarmStoreRestored, recovery.Text+". The state was saved again from memory, so only recent history may be lost.")
		}
		err = errors.Join(d.saveAll(store), store.Close())
	}
	if err != nil {
		d.Log.Error().Err(err).Msg("the state in memory could not be saved")
	}
}

func (d *daemon) saveAll(store *storage.Store) error {
	outdated, err := store.Records()
	if err != nil {
		return err
	}
	if err := d.journal.MoveTo(store); err != nil {
		return err
	}
	d.core.Alarm(d.now(), wire.AlarmStoreFailing, "")
	d.core.Rewrite(outdated)
	effects := d.core.Effects()
	logEffects(d.Log, effects)
	_, err = d.journal.Commit(d.core.Batch(effects))
	return err
}
