package board

import (
	"sync"

	"golang.org/x/time/rate"
)

// budget is how often one address may do a kind of thing.
type budget struct {
	perSecond rate.Limit
	burst     int
}

var (
	readBudget     = &budget{200, 1000}
	commandBudget  = &budget{20, 200}
	historyBudget  = &budget{5, 50}
	passwordBudget = &budget{0.2, 10} // only wrong ones count
)

// maxBuckets bounds the memory of the limits; past it, every address starts afresh.
const maxBuckets = 4096

type bucketKey struct {
	address string
	budget  *budget
}

type limits struct {
	mu      sync.Mutex
	buckets map[bucketKey]*rate.Limiter
}

func (l *limits) of(address string, b *budget) *rate.Limiter {
	l.mu.Lock()
	defer l.mu.Unlock()
	key := bucketKey{address, b}
	if l.buckets[key] == nil {
		if l.buckets == nil || len(l.buckets) >= maxBuckets {
			l.buckets = map[bucketKey]*rate.Limiter{}
		}
		l.buckets[key] = rate.NewLimiter(b.perSecond, b.burst)
	}
	return l.buckets[key]
}
