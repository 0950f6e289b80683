package core

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/weldline/weldline/controller/internal/forecast"
	"github.com/weldline/weldline/controller/internal/history"
	"github.com/weldline/weldline/controller/internal/wire"
	"github.com/weldline/weldline/storage"
)

// The kinds of record. They and the JSON keys of their values are part of the store's format.
const (
	kindLine    = "line"
	kindGun     = "gun"
	kindPace    = "pace"
	kindAlarm   = "alarm"
	kindCommand = "command"
)

var (
	bookKey   = storage.Key{Kind: kindLine, ID: "orders"}
	agendaKey = storage.Key{Kind: kindLine, ID: "agenda"}
	plansKey  = storage.Key{Kind: kindLine, ID: "plans"}
)

func gunKey(id string) storage.Key     { return storage.Key{Kind: kindGun, ID: id} }
func paceKey(id string) storage.Key    { return storage.Key{Kind: kindPace, ID: id} }
func commandKey(id string) storage.Key { return storage.Key{Kind: kindCommand, ID: id} }

func (k alarmKey) record() storage.Key {
	return storage.Key{Kind: kindAlarm, ID: string(k.Code) + "/" + k.Gun + "/" + k.Robot}
}

// A full outbox sheds the lowest of these first.
const (
	priorityNotice = iota
	priorityReply
	priorityAlarm
	priorityOrder
)

// unsaved lists the records that differ from the store.
type unsaved struct {
	keys map[storage.Key]struct{}
}

func (u *unsaved) add(keys ...storage.Key) {
	for _, key := range keys {
		u.keys[key] = struct{}{}
	}
}

// Checkpoint adds to the next batch the counts that could also be read again.
func (c *Core) Checkpoint() {
	for _, g := range c.guns {
		if g.advanced {
			g.save()
			c.unsaved.add(bookKey)
		}
	}
}

// Closing adds to the next batch every gun's last reading, so that the next start knows how long it was blind.
func (c *Core) Closing() {
	for _, g := range c.guns {
		g.save()
	}
	c.unsaved.add(bookKey)
}

// Rewrite adds to the next batch the whole state, for a store that holds the given records of an earlier one.
func (c *Core) Rewrite(outdated []storage.Record) {
	c.unsaved.add(bookKey, agendaKey, plansKey)
	for _, record := range outdated {
		c.unsaved.add(record.Key)
	}
	for _, guns := range []map[string]*gun{c.gunByID, c.retired} {
		for id := range guns {
			c.unsaved.add(gunKey(id), paceKey(id))
		}
	}
	for key := range c.alarms {
		c.unsaved.add(key.record())
	}
	for id := range c.commands.byID {
		c.unsaved.add(commandKey(id))
	}
}

// Batch is what has to be stored with the effects, in one commit.
func (c *Core) Batch(effects Effects) storage.Batch {
	var batch storage.Batch
	if len(c.unsaved.keys) > 0 {
		for _, key := range slices.SortedFunc(maps.Keys(c.unsaved.keys), compareKeys) {
			if value := c.record(key); value != nil {
				batch.Put = append(batch.Put, storage.Record{Key: key, Value: value})
			} else {
				batch.Delete = append(batch.Delete, key)
			}
		}
		clear(c.unsaved.keys)
	}
	for _, event := range effects.Events {
		batch.Outbox = append(batch.Outbox, event.message())
	}
	for _, removed := range effects.Caps {
		batch.History = append(batch.History, storage.Entry{Log: history.CapLog, At: removed.Removed, Value: encode(removed)})
	}
	for _, action := range effects.Actions {
		batch.History = append(batch.History, storage.Entry{Log: history.ActionLog, At: action.At, Value: encode(action)})
	}
	return batch
}

func compareKeys(a, b storage.Key) int {
	return cmp.Or(strings.Compare(a.Kind, b.Kind), strings.Compare(a.ID, b.ID))
}

func (e Event) message() storage.Message {
	switch {
	case e.Alarm != nil:
		return storage.Message{Seq: e.Alarm.Seq, Topic: wire.TopicAlarms, Payload: encode(e.Alarm), Priority: priorityAlarm}
	case e.Reply != nil:
		return storage.Message{Seq: e.Reply.Seq, Topic: wire.TopicReply, Payload: encode(e.Reply), Priority: priorityReply}
	case e.Order.Kind == wire.Notice:
		return storage.Message{Seq: e.Order.Seq, Topic: wire.TopicOrders, Payload: encode(e.Order), Priority: priorityNotice}
	default:
		return storage.Message{Seq: e.Order.Seq, Topic: wire.TopicOrders, Payload: encode(e.Order), Priority: priorityOrder}
	}
}

// record encodes what a key stands for, or gives nil if that is gone.
func (c *Core) record(key storage.Key) []byte {
	g := cmp.Or(c.gunByID[key.ID], c.retired[key.ID])
	switch {
	case key == bookKey:
		return encode(&c.book)
	case key == agendaKey:
		return encode(&c.agenda)
	case key == plansKey:
		return encode(&c.plans)
	case key.Kind == kindGun && g != nil:
		return encode(&g.account)
	case key.Kind == kindPace && g != nil:
		return encode(g.forecast.Samples())
	case key.Kind == kindCommand:
		if result, kept := c.commands.byID[key.ID]; kept {
			return encode(result)
		}
	case key.Kind == kindAlarm:
		parts := strings.SplitN(key.ID, "/", 3)
		if alarm, active := c.alarms[alarmKey{wire.AlarmCode(parts[0]), parts[1], parts[2]}]; active {
			return encode(alarm)
		}
	}
	return nil
}

func (c *Core) load(stored []storage.Record) error {
	for _, record := range stored {
		if err := c.loadRecord(record); err != nil {
			return fmt.Errorf("stored record %s %q: %w", record.Kind, record.ID, err)
		}
	}
	log := &c.commands
	log.order = slices.SortedFunc(maps.Keys(log.byID), func(a, b string) int { return cmp.Compare(log.byID[a].Seq, log.byID[b].Seq) })
	return nil
}

func (c *Core) loadRecord(record storage.Record) (err error) {
	switch {
	case record.Key == bookKey:
		c.book, err = decode[orderBook](record)
	case record.Key == agendaKey:
		c.agenda, err = decode[agenda](record)
	case record.Key == plansKey:
		c.plans, err = decode[plans](record)
	case record.Kind == kindGun:
		g := c.storedGun(record.ID)
		g.account, err = decode[account](record)
		g.savedTotal = g.Total
	case record.Kind == kindPace:
		var samples []forecast.Sample
		samples, err = decode[[]forecast.Sample](record)
		c.storedGun(record.ID).forecast = forecast.NewGun(c.cfg.Forecast, 0, samples)
	case record.Kind == kindCommand:
		c.commands.byID[record.ID], err = decode[outcome](record)
	case record.Kind == kindAlarm:
		var alarm wire.Alarm
		alarm, err = decode[wire.Alarm](record)
		c.alarms[alarmKey{alarm.Code, alarm.Gun, alarm.Robot}] = alarm
	}
	return err
}

// storedGun holds a gun among the retired until the configuration claims it.
func (c *Core) storedGun(id string) *gun {
	if c.retired[id] == nil {
		c.retired[id] = &gun{core: c, forecast: &forecast.Gun{}}
	}
	return c.retired[id]
}

func decode[T any](record storage.Record) (value T, err error) {
	err = json.Unmarshal(record.Value, &value)
	return value, err
}

// encode cannot fail on our own types, whose numbers are finite and whose times are checked on their way in.
func encode[T any](value T) []byte {
	encoded, err := json.Marshal(value)
	if err != nil {
		panic(err)
	}
	return encoded
}
