package balance

import "math/bits"

type bitset []uint64

func wordsFor(n int) int { return (n + 63) / 64 }

func (b bitset) has(i int) bool { return b[i>>6]&(1<<(i&63)) != 0 }
func (b bitset) add(i int)      { b[i>>6] |= 1 << (i & 63) }
func (b bitset) remove(i int)   { b[i>>6] &^= 1 << (i & 63) }

// all yields the members in rising order.
func (b bitset) all(yield func(int) bool) {
	for w, word := range b {
		for ; word != 0; word &= word - 1 {
			if !yield(w<<6 | bits.TrailingZeros64(word)) {
				return
			}
		}
	}
}

func (b bitset) empty() bool {
	for _, word := range b {
		if word != 0 {
			return false
		}
	}
	return true
}

func (b bitset) subsetOf(other bitset) bool {
	for w, word := range b {
		if word&^other[w] != 0 {
			return false
		}
	}
	return true
}

// anyBetween reports whether a member lies in [low, high].
func (b bitset) anyBetween(low, high int) bool {
	w := low >> 6
	word := b[w] &^ (1<<(low&63) - 1)
	for ; w < high>>6; word = b[w] {
		if word != 0 {
			return true
		}
		w++
	}
	return word<<(63-high&63) != 0
}

// addShifted adds every member of other, raised by shift, as far as b has room.
func (b bitset) addShifted(other bitset, shift int) {
	to := b[min(shift>>6, len(b)):]
	up, carry := shift&63, uint64(0)
	for w, word := range other[:len(to)] {
		to[w] |= word<<up | carry
		carry = word >> 1 >> (63 - up)
	}
}

func (b bitset) hash() uint64 {
	h := uint64(0)
	for _, word := range b {
		high, low := bits.Mul64(h^word^0x2545f4914f6cdd1d, 0x9e3779b97f4a7c15)
		h = high ^ low
	}
	return h
}

// matrix is a list of bitsets of one size.
type matrix struct {
	words int
	bits  []uint64
}

func newMatrix(rows, columns int) matrix {
	return matrix{wordsFor(columns), make([]uint64, rows*wordsFor(columns))}
}

func (m *matrix) row(i int) bitset { return m.bits[i*m.words : (i+1)*m.words] }
