package plc

import (
	"fmt"
	"math"
	"reflect"
	"strings"

	"github.com/gopcua/opcua/ua"
)

const (
	wordBits   = 16
	mendBrowse = "find the counter with 'weldline browse' and copy its id"
)

func problem(mend, format string, args ...any) Value {
	return Value{Problem: fmt.Sprintf(format, args...), Mend: mend}
}

// decode takes a count from a node's value. Bits is its configured width, or 0.
func decode(result *ua.DataValue, index *int, bits int) Value {
	if !isGood(result.Status) {
		return badStatus(result.Status)
	}
	// Variant.Int gives 0 for most types, and panics on an empty array.
	held := reflect.ValueOf(result.Value.Value())
	switch isArray := held.Kind() == reflect.Slice; {
	case !held.IsValid():
		return problem("check that the controller's program is running and writes it", "has no value")
	case !isNumeric(result.Value.Type()):
		return wrongType(result.Value.Type())
	case isArray && held.Type().Elem().Kind() == reflect.Slice:
		return problem("copy the count to a plain variable or array", "is an array of more than one dimension")
	case isArray && index == nil:
		return problem("say which element with 'index', counted from 0", "is an array of %d values", held.Len())
	case !isArray && index != nil:
		return problem("remove 'index'", "is a single value, not an array")
	case isArray && (*index < 0 || *index >= held.Len()):
		return problem("correct 'index', which counts from 0", "has %d elements, so none at index %d", held.Len(), *index)
	case isArray:
		held = held.Index(*index)
	}
	switch {
	case held.CanUint():
		return narrow(Value{Good: true, Count: held.Uint(), Bits: held.Type().Bits()}, bits)
	case held.CanInt():
		return fromSigned(held.Int(), held.Type().Bits(), bits)
	}
	return fromFloat(held.Float(), held.Type().Bits(), bits)
}

func isNumeric(kind ua.TypeID) bool { return kind >= ua.TypeIDSByte && kind <= ua.TypeIDDouble }

func typeName(kind ua.TypeID) string {
	return strings.NewReplacer("TypeID", "", "Uint", "UInt").Replace(kind.String())
}

func mask(bits int) uint64 { return math.MaxUint64 >> (64 - bits) }

// narrow applies a configured width. A count that exceeds it disproves it, and is not cut to fit.
func narrow(value Value, bits int) Value {
	if bits <= 0 || bits >= value.Bits {
		return value
	}
	if value.Count > mask(bits) {
		return problem("correct 'bits', or check that this is the right node", "holds %d, which does not fit in %d bits", value.Count, bits)
	}
	value.Bits = bits
	return value
}

func fromSigned(number int64, width, bits int) Value {
	if number < 0 && bits > 0 && bits < width {
		if number < -1<<(bits-1) {
			return problem("correct 'bits', or check that this is the right node", "holds %d, which does not fit in %d bits", number, bits)
		}
		width = bits
	}
	return narrow(Value{Good: true, Count: uint64(number) & mask(width), Bits: width, Signed: true}, bits)
}

func fromFloat(number float64, width, bits int) Value {
	exactBelow := float64(1 << 53)
	if width == 32 {
		exactBelow = 1 << 24
	}
	switch {
	case number != math.Trunc(number) || math.IsInf(number, 0) || number < 0 && bits <= 0:
		return problem(mendBrowse, "holds %v, which is not a count", number)
	case math.Abs(number) >= exactBelow:
		return problem("reset the counter, or keep it in an integer", "holds %.0f, past which its type cannot count single welds", number)
	case bits > 0:
		return fromSigned(int64(number), 64, bits)
	}
	return Value{Good: true, Count: uint64(number)}
}

// joinWords makes one count of two 16-bit registers.
func joinWords(low, high Value, bits int) Value {
	switch {
	case !low.Good:
		return low
	case !high.Good:
		return high
	}
	joined := Value{Good: true, Count: high.Count<<wordBits | low.Count, Bits: wordBits + high.Bits, Signed: high.Signed}
	if bits <= wordBits {
		return joined
	}
	return narrow(joined, bits)
}

func wrongType(kind ua.TypeID) Value {
	switch kind {
	case ua.TypeIDExtensionObject:
		return problem("address the structure's member itself; 'weldline browse' lists the members", "is a structure")
	case ua.TypeIDBoolean:
		return problem("count the signal in the controller and read that counter: a poll can miss a pulse", "is a Boolean, not a counter")
	}
	return problem(mendBrowse, "is of type %s, not a number", typeName(kind))
}

func badStatus(status ua.StatusCode) Value {
	name := statusName(status)
	switch plainStatus(status) {
	case ua.StatusBadNodeIDUnknown, ua.StatusBadNodeIDInvalid:
		return problem(mendBrowse+"; letter case and quotes count", "is unknown to the controller (%s)", name)
	case ua.StatusBadAttributeIDInvalid:
		return problem(mendBrowse, "is a folder or object, not a variable (%s)", name)
	case ua.StatusBadUserAccessDenied, ua.StatusBadNotReadable:
		return problem("allow this user to read it over OPC UA in the controller", "may not be read (%s)", name)
	}
	return problem("check the controller's program and its link to the weld timer", "is marked %s by the controller", name)
}
