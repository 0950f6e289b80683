package plc

import (
	"strings"
	"testing"

	"github.com/gopcua/opcua/ua"
)

var someNamespaces = []string{"http://opcfoundation.org/UA/", "urn:a;b", "http://www.siemens.com/simatic-s7-opcua"}

var goodNodes = map[string]string{
	`nsu=http://www.siemens.com/simatic-s7-opcua;s="DB"."Tag"[1]`: `ns=2;s="DB"."Tag"[1]`,
	`ns=5;s=R1.System.$config.${NAME}`:                            `ns=5;s=R1.System.$config.${NAME}`,
	`nsu=urn:a%3Bb;s=x;i=5;ns=2 `:                                 `ns=1;s=x;i=5;ns=2 `,
	`s=a;b`:                                                       `s=a;b`,
	`ns=1;i=304`:                                                  `ns=1;i=304`,
	`i=4294967295`:                                                `i=4294967295`,
	`ns=1;b=AQID`:                                                 `ns=1;b=AQID`,
	`ns=1;g=72962b91-fa75-4ae6-8d28-b404dc7daf63`:                 `ns=1;g=72962B91-FA75-4AE6-8D28-B404DC7DAF63`,
}

var badNodes = []string{
	"", "Gun1.Welds", "ns=2", "ns=2;", "ns=2;s=", "ns=2;Welds", "ns=2,s=a", "ns=-1;i=1", "ns=65536;i=1", "ns=urn:x;s=a",
	"nsu=;s=a", "nsu=urn:x", "ns=1;i=a", "ns=1;i=4294967296", "ns=1;g=12", "ns=1;b=!", "ns=1;x=1", "s=" + strings.Repeat("a", 5000),
}

func TestNodeIDsResolveAsTyped(t *testing.T) {
	for text, want := range goodNodes {
		if node, err := resolveNode(text, someNamespaces); err != nil || node.String() != want || node.URIFlag() {
			t.Errorf("%s gave %v, %v", text, node, err)
		}
	}
	if _, err := resolveNode("nsu=urn:gone;i=1", someNamespaces); err == nil || !strings.Contains(err.Error(), "siemens") {
		t.Errorf("a missing namespace should list those there are: %v", err)
	}
}

func TestTyposAreNotNodeIDs(t *testing.T) {
	for _, text := range badNodes {
		if CheckNode(text) == nil {
			t.Errorf("%.40q passed", text)
		}
	}
}

func TestEndpoints(t *testing.T) {
	for text, want := range map[string]string{
		"opc.tcp://Robot1": "robot1:4840", "opc.tcp://10.0.0.1:4880/FANUC/NanoUaServer": "10.0.0.1:4880", "opc.tcp://[::1]:5": "[::1]:5",
		"": "", "10.0.0.1:4840": "", "http://a": "", "opc.tcp://": "", "opc.tcp://a:0": "", "opc.tcp://a:65536": "",
		"opc.tcp://a b": "", "opc.tcp://::1": "", "opc.tcp://me:secret@a": "",
	} {
		got, err := hostPort(text)
		if got != want || (CheckEndpoint(text) == nil) != (want != "") || err != nil && strings.Contains(err.Error(), "secret") {
			t.Errorf("%q gave %q, %v", text, got, err)
		}
	}
}

// FuzzNodeID checks that whatever passes can be sent, and that browse would print an id for the same node.
func FuzzNodeID(f *testing.F) {
	for text := range goodNodes {
		f.Add(text)
	}
	for _, text := range badNodes {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		node, err := resolveNode(text, someNamespaces)
		if err != nil {
			if CheckNode(text) == nil && !strings.HasPrefix(text, "nsu=") {
				t.Fatalf("%q passes the check, but: %v", text, err)
			}
			return
		}
		var sent ua.NodeID
		if _, err := sent.Decode(must(node.Encode())); err != nil || !sent.Equal(node) {
			t.Fatalf("%q arrives as %v, %v", text, &sent, err)
		}
		printed := formatNode(node, someNamespaces)
		if again, err := resolveNode(printed, someNamespaces); len(printed) <= maxAddressBytes && (err != nil || !again.Equal(node)) {
			t.Fatalf("%q is printed as %q, which gives %v, %v", text, printed, again, err)
		}
	})
}
