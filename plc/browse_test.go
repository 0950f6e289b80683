package plc

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"testing"

	"github.com/gopcua/opcua/ua"
)

func paths(listing Listing) (all []string) {
	for _, node := range listing.Nodes {
		all = append(all, node.Path)
	}
	return all
}

func TestBrowseListsWhatCouldBeACounter(t *testing.T) {
	// Like a small controller, it takes one node at a time.
	c := startController(t, func(request ua.Request, response ua.Response) (ua.Response, error) {
		if browse, ok := request.(*ua.BrowseRequest); ok && len(browse.NodesToBrowse) > 1 {
			return nil, ua.StatusBadTooManyOperations
		}
		return response, nil
	})
	set(c, "Name", "R1")
	set(c, "Image", make([]int16, ua.MaxVariantArrayLength+1))
	set(c, "Registers", []int16{0, -4})
	set(c, "Load\x1b", float32(0.1))
	c.Set("Timer", nil, ua.StatusBadNoCommunication)
	got := must(Browse(t.Context(), robotAt(c.Endpoint()), Options{}, Search{}))
	want := Listing{Complete: true, Nodes: []Node{
		{ID: at("Load\x1b").Node, Path: "Load?", Type: "Float", Values: []string{"0.1"}},
		{ID: at("Registers").Node, Path: "Registers", Type: "Int16", Array: true, Values: []string{"0", "-4"}},
		{ID: at("Timer").Node, Path: "Timer", Status: "BadNoCommunication"},
		{ID: at("W").Node, Path: "W", Type: "UInt32", Values: []string{"7"}},
	}}
	if !reflect.DeepEqual(got, want) || c.Sessions() != 0 {
		t.Errorf("got %+v, with %d sessions left", got, c.Sessions())
	}
}

func TestBrowseSearchesAndStopsAtTheLimit(t *testing.T) {
	c := startController(t, nil)
	for gun := range 3 {
		set(c, fmt.Sprintf("Gun%d.Welds", gun), uint32(1))
		set(c, fmt.Sprintf("Gun%d.Dresses", gun), uint32(1))
	}
	for _, test := range []struct {
		search   Search
		want     []string
		complete bool
	}{
		{Search{Text: "WELDS gun1"}, []string{"Gun1.Welds"}, true},
		{Search{Text: "welds", Limit: 2}, []string{"Gun0.Welds", "Gun1.Welds"}, false},
		{Search{Text: "gun2", Limit: 2}, []string{"Gun2.Dresses", "Gun2.Welds"}, true},
		{Search{From: at("W").Node}, nil, true},
	} {
		got := must(Browse(t.Context(), robotAt(c.Endpoint()), Options{}, test.search))
		if !slices.Equal(paths(got), test.want) || got.Complete != test.complete {
			t.Errorf("%+v gave %+v", test.search, got)
		}
	}
}

func TestBrowseKeepsWhatItFoundWhenTimeRunsOut(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	c := startController(t, func(request ua.Request, response ua.Response) (ua.Response, error) {
		if browse, ok := request.(*ua.BrowseRequest); ok && browse.NodesToBrowse[0].NodeID.Namespace() != 0 {
			cancel()
			return nil, nil
		}
		return response, nil
	})
	if got := must(Browse(ctx, robotAt(c.Endpoint()), Options{}, Search{})); len(got.Nodes) != 1 || got.Complete || c.Sessions() != 0 {
		t.Errorf("got %+v, with %d sessions left", got, c.Sessions())
	}
}
