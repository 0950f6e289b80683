package plc

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"
)

const (
	mostVisited    = 200_000
	mostDepth      = 32
	browseBatch    = 20
	referencesPage = 1000
)

// Search narrows what Browse lists.
type Search struct {
	Text  string // words that must all be in a node's id or path, in any letter case
	From  string // the node to look under; empty is the Objects folder
	Limit int    // the most nodes to list; 0 is no limit
}

// Listing is what Browse found.
type Listing struct {
	Nodes    []Node // by path
	Complete bool   // false if a limit or the end of the context cut it short
}

// Node is a variable that could hold a count.
type Node struct {
	ID     string // as Address.Node takes it
	Path   string // the names of its parents and its own
	Type   string // empty if it could not be read
	Array  bool
	Values []string // in decimal; one unless it is an array
	Status string   // empty if good
}

// Browse lists a robot's numeric variables, the nearest to the top first. When ctx ends, it returns
// those found so far.
func Browse(ctx context.Context, robot Robot, options Options, search Search) (Listing, error) {
	s, err := newConnector(robot, options).connect(ctx)
	if err != nil {
		return Listing{}, explain(err)
	}
	w := &walk{session: s, words: strings.Fields(strings.ToLower(search.Text)), limit: cmp.Or(search.Limit, mostVisited), seen: map[string]bool{}}
	err = w.run(ctx, search.From)
	s.end(err)
	if err != nil && ctx.Err() == nil {
		return Listing{}, explain(err)
	}
	nodes := w.found[:min(len(w.found), w.limit)]
	slices.SortStableFunc(nodes, func(a, b Node) int { return strings.Compare(a.Path, b.Path) })
	return Listing{Nodes: nodes, Complete: err == nil && !w.cut && len(w.found) <= w.limit}, nil
}

// walk goes through a server's nodes breadth first.
type walk struct {
	*session
	words []string
	limit int
	seen  map[string]bool
	queue []place
	found []Node
	cut   bool // a bound kept it from some nodes
}

type place struct {
	node  *ua.NodeID
	path  string
	depth int
}

func (w *walk) run(ctx context.Context, from string) error {
	top, err := resolveNode(cmp.Or(from, fmt.Sprintf("i=%d", id.ObjectsFolder)), w.namespaces)
	if err != nil {
		return fail(slowly, err.Error(), "browse from the top to find the id")
	}
	// These hold hundreds of figures about the server itself.
	for _, standard := range []uint32{id.Server, id.Aliases} {
		w.seen[ua.NewNumericNodeID(0, standard).String()] = true
	}
	w.seen[top.String()] = true
	w.queue = []place{{node: top}}
	for len(w.queue) > 0 && len(w.found) <= w.limit {
		parents := w.queue[:min(len(w.queue), browseBatch, w.batch)]
		w.queue = w.queue[len(parents):]
		children, err := w.children(ctx, parents)
		if err != nil {
			return err
		}
		var variables []place
		for i, parent := range parents {
			variables = append(variables, w.enqueue(parent, children[i])...)
		}
		if err := w.list(ctx, variables); err != nil {
			return err
		}
	}
	return nil
}

// children asks about several parents at once, and one by one if the server cannot take that.
func (w *walk) children(ctx context.Context, parents []place) ([][]*ua.ReferenceDescription, error) {
	request := &ua.BrowseRequest{View: &ua.ViewDescription{ViewID: ua.NewTwoByteNodeID(0)}, RequestedMaxReferencesPerNode: referencesPage}
	for _, parent := range parents {
		request.NodesToBrowse = append(request.NodesToBrowse, &ua.BrowseDescription{
			NodeID: parent.node, BrowseDirection: ua.BrowseDirectionForward,
			ReferenceTypeID: ua.NewNumericNodeID(0, id.HierarchicalReferences), IncludeSubtypes: true,
			NodeClassMask: uint32(ua.NodeClassObject | ua.NodeClassVariable), ResultMask: uint32(ua.BrowseResultMaskAll),
		})
	}
	answer, err := call[*ua.BrowseResponse](ctx, w.channel, w.ticket.token, w.timing.setUp, request)
	if err != nil && (len(parents) == 1 || !tooMuch(err)) {
		return nil, err
	}
	children := make([][]*ua.ReferenceDescription, len(parents))
	var again []int
	for i, parent := range parents {
		switch {
		case err == nil && i < len(answer.Results) && isGood(answer.Results[i].StatusCode):
			var pagesErr error
			if children[i], pagesErr = w.pages(ctx, answer.Results[i]); pagesErr != nil {
				return nil, pagesErr
			}
		case len(parents) > 1:
			again = append(again, i)
		case parent.depth == 0:
			return nil, fail(slowly, "the controller lists nothing under "+parent.node.String(), "check the id, and this user's right to browse")
		}
	}
	for _, i := range again {
		alone, err := w.children(ctx, parents[i:i+1])
		if err != nil {
			return nil, err
		}
		children[i] = alone[0]
	}
	return children, nil
}

// pages follows a long list of children to its end.
func (w *walk) pages(ctx context.Context, page *ua.BrowseResult) ([]*ua.ReferenceDescription, error) {
	children := page.References
	for turns := 0; len(page.ContinuationPoint) > 0; turns++ {
		if len(children)+turns > mostVisited {
			w.cut = true
			break
		}
		answer, err := call[*ua.BrowseNextResponse](ctx, w.channel, w.ticket.token, w.timing.setUp,
			&ua.BrowseNextRequest{ContinuationPoints: [][]byte{page.ContinuationPoint}})
		if err != nil {
			return nil, err
		}
		if len(answer.Results) != 1 {
			return nil, errors.New("a list of nodes broke off")
		}
		page = answer.Results[0]
		w.cut = w.cut || !isGood(page.StatusCode)
		children = append(children, page.References...)
	}
	return children, nil
}

// enqueue notes a parent's new children, and returns those that are variables and match the search.
func (w *walk) enqueue(parent place, children []*ua.ReferenceDescription) (variables []place) {
	for _, child := range children {
		node := w.localID(child.NodeID)
		if node == nil || w.seen[node.String()] {
			continue
		}
		if len(w.seen) >= mostVisited || parent.depth >= mostDepth {
			w.cut = true
			break
		}
		w.seen[node.String()] = true
		name := printable(cmp.Or(child.DisplayName.Text, child.BrowseName.Name))
		here := place{node, strings.TrimPrefix(parent.path+"/"+name, "/"), parent.depth + 1}
		// Variables have children too: a structure's members.
		w.queue = append(w.queue, here)
		if child.NodeClass == ua.NodeClassVariable && w.matches(here) {
			variables = append(variables, here)
		}
	}
	return variables
}

// localID returns nil for a node of another server.
func (w *walk) localID(expanded *ua.ExpandedNodeID) *ua.NodeID {
	node := ua.NewNodeIDFromExpandedNodeID(expanded)
	if expanded.ServerIndex != 0 {
		return nil
	}
	if expanded.NamespaceURI != "" {
		// The index beside a URI is always 0, and so is left out of the text.
		node, _ = resolveNode("nsu="+escapeURI(expanded.NamespaceURI)+";"+node.String(), w.namespaces)
	}
	return node
}

func (w *walk) matches(p place) bool {
	text := strings.ToLower(p.path + "\n" + formatNode(p.node, w.namespaces))
	return !slices.ContainsFunc(w.words, func(word string) bool { return !strings.Contains(text, word) })
}

// list reads variables and keeps the numeric ones.
func (w *walk) list(ctx context.Context, variables []place) error {
	for batch := range slices.Chunk(variables, w.batch) {
		if len(w.found) > w.limit {
			break
		}
		nodes, results := make([]*ua.ReadValueID, len(batch)), make([]*ua.DataValue, len(batch))
		for i, variable := range batch {
			nodes[i] = valueOf(variable.node)
		}
		if err := w.readAnything(ctx, nodes, results); err != nil {
			return err
		}
		for i, variable := range batch {
			if node, numeric := describe(results[i]); numeric {
				node.ID, node.Path = formatNode(variable.node, w.namespaces), variable.path
				w.found = append(w.found, node)
			}
		}
	}
	return nil
}

// readAnything keeps one value that is too large or strange to decode from spoiling the others.
func (w *walk) readAnything(ctx context.Context, nodes []*ua.ReadValueID, results []*ua.DataValue) error {
	batch := w.batch
	err := w.read(ctx, nodes, results)
	if err == nil || ctx.Err() != nil || explain(err).pace == quickly {
		return err
	}
	w.batch = batch
	if len(nodes) == 1 {
		results[0] = &ua.DataValue{Value: &ua.Variant{}}
		return nil
	}
	half := len(nodes) / 2
	if err := w.readAnything(ctx, nodes[:half], results[:half]); err != nil {
		return err
	}
	return w.readAnything(ctx, nodes[half:], results[half:])
}

// describe reports whether a value is numeric, or cannot be read and so may be.
func describe(result *ua.DataValue) (Node, bool) {
	var node Node
	if !isGood(result.Status) {
		node.Status = statusName(result.Status)
	}
	held := reflect.ValueOf(result.Value.Value())
	if !held.IsValid() {
		return node, node.Status != ""
	}
	node.Type, node.Array = typeName(result.Value.Type()), held.Kind() == reflect.Slice
	if !isNumeric(result.Value.Type()) || len(result.Value.ArrayDimensions()) > 1 {
		return node, false
	}
	if !node.Array {
		node.Values = []string{decimal(held)}
		return node, true
	}
	for i := range held.Len() {
		node.Values = append(node.Values, decimal(held.Index(i)))
	}
	return node, true
}

func decimal(number reflect.Value) string {
	if number.CanFloat() {
		return strconv.FormatFloat(number.Float(), 'f', -1, number.Type().Bits())
	}
	return fmt.Sprint(number)
}
