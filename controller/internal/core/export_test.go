package core

import (
	"github.com/weldline/weldline/controller/internal/wire"
	"github.com/weldline/weldline/storage"
)

// Resave loads one record and encodes it again.
func Resave(record storage.Record) ([]byte, error) {
	c := &Core{retired: map[string]*gun{}, alarms: map[alarmKey]wire.Alarm{}, commands: commandLog{byID: map[string]outcome{}}}
	err := c.loadRecord(record)
	return c.record(record.Key), err
}
