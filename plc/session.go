package plc

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"
)

// largestBatch holds whatever a server claims: larger reads slow a small PLC badly.
const largestBatch = 100

var errRenumbered = errors.New("the controller's namespaces have changed")

// session is a log-in on a server.
type session struct {
	*connector
	channel *channel
	offer   *ua.EndpointDescription
	login   login
	ticket  *ticket

	recheck    time.Duration
	checked    time.Time
	started    time.Time
	namespaces []string
}

func valueOf(node *ua.NodeID) *ua.ReadValueID {
	return &ua.ReadValueID{NodeID: node, AttributeID: ua.AttributeIDValue, DataEncoding: &ua.QualifiedName{}}
}

func standardValue(node uint32) *ua.ReadValueID { return valueOf(ua.NewNumericNodeID(0, node)) }

// goodValue returns a result's value if it is good and of the expected type.
func goodValue[T any](result *ua.DataValue) (T, bool) {
	value, ok := result.Value.Value().(T)
	return value, ok && isGood(result.Status)
}

// learn reads what holds for the whole session, one node at a time since the limit is not known yet.
func (s *session) learn(ctx context.Context) error {
	var results [3]*ua.DataValue
	for i, node := range []uint32{
		id.Server_NamespaceArray, id.Server_ServerStatus_StartTime, id.Server_ServerCapabilities_OperationLimits_MaxNodesPerRead,
	} {
		if err := s.read(ctx, []*ua.ReadValueID{standardValue(node)}, results[i:]); err != nil {
			return err
		}
	}
	s.namespaces, _ = goodValue[[]string](results[0])
	if started, ok := goodValue[time.Time](results[1]); ok {
		s.started = started
	}
	if limit, ok := goodValue[uint32](results[2]); ok && limit > 0 {
		s.batch = min(s.batch, int(min(limit, largestBatch)))
	}
	return nil
}

// check makes sure that the server is running and that our ids still name the same nodes.
func (s *session) check(ctx context.Context) error {
	var results [2]*ua.DataValue
	nodes := []*ua.ReadValueID{standardValue(id.Server_ServerStatus_State), standardValue(id.Server_NamespaceArray)}
	if err := s.read(ctx, nodes, results[:]); err != nil {
		return err
	}
	number, _ := goodValue[int32](results[0])
	switch state := ua.ServerState(number); state {
	case ua.ServerStateFailed, ua.ServerStateNoConfiguration, ua.ServerStateSuspended, ua.ServerStateShutdown:
		return fail(slowly, fmt.Sprintf("the controller's OPC UA server is not running (%v)", state), "start it, and look at the controller's log")
	}
	if namespaces, ok := goodValue[[]string](results[1]); ok && !slices.Equal(namespaces, s.namespaces) {
		return errRenumbered
	}
	s.checked = time.Now()
	return nil
}

// read fills results with the nodes' values, in serial requests of a size that the server takes.
func (s *session) read(ctx context.Context, nodes []*ua.ReadValueID, results []*ua.DataValue) error {
	for len(nodes) > 0 {
		size := min(len(nodes), s.batch)
		answer, err := call[*ua.ReadResponse](ctx, s.channel, s.ticket.token, s.timing.read,
			&ua.ReadRequest{NodesToRead: nodes[:size], TimestampsToReturn: ua.TimestampsToReturnNeither})
		switch {
		case size > 1 && (tooMuch(err) || err == nil && incomplete(answer.Results, size)):
			s.shrinkBatch(size)
		case err != nil:
			return err
		case len(answer.Results) != size:
			return fmt.Errorf("%d values for one node", len(answer.Results))
		default:
			copy(results, answer.Results)
			nodes, results = nodes[size:], results[size:]
		}
	}
	return nil
}

func (c *connector) shrinkBatch(refused int) {
	c.batch = max(refused/2, 1)
	c.log.Info().Int("batch", c.batch).Msg("the controller refused a read; asking for fewer nodes at a time")
}

func tooMuch(err error) bool {
	status, _ := errors.AsType[ua.StatusCode](err)
	return status == ua.StatusBadTooManyOperations || status == ua.StatusBadRequestTooLarge ||
		status == ua.StatusBadResponseTooLarge || status == ua.StatusBadEncodingLimitsExceeded
}

func incomplete(results []*ua.DataValue, asked int) bool {
	return len(results) != asked || results[asked-1].Status == ua.StatusBadTooManyOperations
}

// answered reports whether the server was still talking when a request ended with err.
func answered(err error) bool {
	if status, ok := errors.AsType[ua.StatusCode](err); ok {
		return status != ua.StatusBadTimeout
	}
	return err == nil
}

func (s *session) closeSession(ctx context.Context, t *ticket) error {
	_, err := call[*ua.CloseSessionResponse](ctx, s.channel, t.token, s.timing.close, &ua.CloseSessionRequest{DeleteSubscriptions: true})
	return err
}

// end closes the session, which failed with cause if that is not nil. It takes no context, since the
// caller's has usually ended. A session that cannot be closed now is left for the next one to close.
func (s *session) end(cause error) {
	if s.channel == nil {
		return
	}
	silent := errors.Is(cause, ua.StatusBadTimeout)
	if s.ticket != nil && (silent || !answered(s.closeSession(context.Background(), s.ticket))) {
		s.orphan, silent = s.ticket, true
	}
	if silent {
		s.channel.drop()
	} else {
		s.channel.close()
	}
}
