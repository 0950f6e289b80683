package ledger

import "github.com/weldline/weldline/plc"

// mostWelds keeps sums far from overflow, whatever a 64-bit counter claims.
const mostWelds = 1 << 40

// baseline is a counter's last good reading.
type baseline struct {
	Set    bool   `json:"set"`
	Count  uint64 `json:"count"`
	Total  int64  `json:"total,omitempty"`  // the ledger's, at that reading
	Former uint64 `json:"former,omitempty"` // the count before a fall, in case that was a glitch
}

// movement is how a counter got from its baseline to a new value.
type movement struct {
	rise     int64 // after a fall, the new count itself
	fell     bool
	jumped   bool // the rise is beyond belief
	returned bool // the last fall was a glitch, and the rise counts from before it
}

// move reads a new value against the baseline. Rises up to believable are taken as real, wraps up to mostWrapped.
func (b *baseline) move(v *plc.Value, believable, mostWrapped int64) movement {
	if v.Count >= b.Count {
		rise := clamp(v.Count - b.Count)
		if rise > believable && b.Former > 0 && v.Count >= b.Former && clamp(v.Count-b.Former) <= believable {
			return movement{rise: clamp(v.Count - b.Former), returned: true}
		}
		return movement{rise: rise, jumped: rise > believable}
	}
	if rise, wraps := wrapped(b.Count, v); wraps && rise <= min(believable, mostWrapped) {
		return movement{rise: rise}
	}
	return movement{rise: clamp(v.Count), fell: true}
}

func (b *baseline) advance(v *plc.Value, m movement, total int64) {
	switch {
	case m.fell:
		b.Former = b.Count
	case v.Count != b.Count:
		b.Former = 0
	}
	b.Set, b.Count, b.Total = true, v.Count, total
}

// wrapped is the rise that takes a counter from last over its top to v.
func wrapped(last uint64, v *plc.Value) (int64, bool) {
	bits := v.Bits
	if bits <= 0 {
		return 0, false
	}
	if v.Signed && last < 1<<(bits-1) {
		bits-- // a signed counter may restart at 0 instead of turning negative
	}
	mask := ^uint64(0) >> (64 - min(bits, 64))
	return clamp((v.Count - last) & mask), last <= mask
}

func clamp(count uint64) int64 { return int64(min(count, mostWelds)) }
