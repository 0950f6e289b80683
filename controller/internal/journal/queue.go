package journal

import (
	"maps"
	"slices"

	"github.com/weldline/weldline/storage"
)

// queue holds the waiting messages in one lane for each priority, so that sending and shedding both take from a lane's head.
type queue struct {
	lanes map[int][]storage.Message // none is empty
	count int
	bytes int
}

func (q *queue) push(m storage.Message) {
	q.lanes[m.Priority] = append(q.lanes[m.Priority], m)
	q.count++
	q.bytes += len(m.Payload)
}

func (q *queue) oldest() (oldest storage.Message, found bool) {
	for _, lane := range q.lanes {
		if !found || lane[0].Seq < oldest.Seq {
			oldest, found = lane[0], true
		}
	}
	return oldest, found
}

func (q *queue) pop(priority int) (seq uint64) {
	lane := q.lanes[priority]
	head := lane[0]
	lane[0] = storage.Message{}
	if q.lanes[priority] = lane[1:]; len(lane) == 1 {
		delete(q.lanes, priority)
	}
	q.count--
	q.bytes -= len(head.Payload)
	return head.Seq
}

// shed drops the least important messages until the queue is within its bounds.
func (q *queue) shed() (seqs []uint64) {
	for q.count > maxMessages || q.bytes > maxBytes {
		seqs = append(seqs, q.pop(slices.Min(slices.Collect(maps.Keys(q.lanes)))))
	}
	return seqs
}
