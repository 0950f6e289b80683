package server

import (
	"time"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"
)

// SetNamespaces names the namespaces after the standard's own. The variables are in the last.
func (s *Server) SetNamespaces(uris ...string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.namespaces = append([]string{"http://opcfoundation.org/UA/"}, uris...)
}

// Set gives a variable its value and status, and adds it if it is new.
func (s *Server) Set(name string, value *ua.Variant, status ua.StatusCode) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.variables[name] == nil {
		s.names = append(s.names, name)
	}
	s.variables[name] = result(value, status)
}

func result(value *ua.Variant, status ua.StatusCode) *ua.DataValue {
	result := &ua.DataValue{Value: value, Status: status}
	result.UpdateMask()
	return result
}

func good[T any](value T) *ua.DataValue { return result(ua.MustVariant(value), ua.StatusOK) }

func (s *Server) ownNamespace() uint16 { return uint16(len(s.namespaces) - 1) }

func (s *Server) read(node *ua.ReadValueID) *ua.DataValue {
	if node.NodeID.Namespace() == 0 && node.AttributeID == ua.AttributeIDValue {
		return s.standardValue(node.NodeID.IntID())
	}
	name := node.NodeID.StringID()
	variable := s.variables[name]
	if variable == nil || node.NodeID.Namespace() != s.ownNamespace() {
		return result(nil, ua.StatusBadNodeIDUnknown)
	}
	switch node.AttributeID {
	case ua.AttributeIDValue:
		return variable
	case ua.AttributeIDNodeClass:
		return good(int32(ua.NodeClassVariable))
	case ua.AttributeIDBrowseName:
		return good(&ua.QualifiedName{NamespaceIndex: s.ownNamespace(), Name: name})
	case ua.AttributeIDDisplayName:
		return good(ua.NewLocalizedText(name))
	case ua.AttributeIDDataType:
		if variable.Value != nil {
			return good(ua.NewNumericNodeID(0, uint32(variable.Value.Type())))
		}
	}
	return result(nil, ua.StatusBadAttributeIDInvalid)
}

func (s *Server) standardValue(node uint32) *ua.DataValue {
	switch node {
	case id.Server_NamespaceArray:
		return good(s.namespaces)
	case id.Server_ServerStatus_State:
		return good(int32(ua.ServerStateRunning))
	case id.Server_ServerStatus_StartTime:
		return good(s.started)
	case id.Server_ServerStatus_CurrentTime:
		return good(time.Now())
	}
	return result(nil, ua.StatusBadNodeIDUnknown)
}

// children lays the variables out flat in the Objects folder.
func (s *Server) children(parent *ua.BrowseDescription) []*ua.ReferenceDescription {
	if parent.NodeID.Namespace() != 0 || parent.BrowseDirection == ua.BrowseDirectionInverse {
		return nil
	}
	var children []*ua.ReferenceDescription
	add := func(node *ua.NodeID, name string, class ua.NodeClass, kind uint32) {
		children = append(children, &ua.ReferenceDescription{
			ReferenceTypeID: ua.NewNumericNodeID(0, id.Organizes), IsForward: true,
			NodeID: ua.NewExpandedNodeID(node, "", 0), NodeClass: class, TypeDefinition: ua.NewNumericExpandedNodeID(0, kind),
			BrowseName: &ua.QualifiedName{NamespaceIndex: node.Namespace(), Name: name}, DisplayName: ua.NewLocalizedText(name),
		})
	}
	switch parent.NodeID.IntID() {
	case id.RootFolder:
		add(ua.NewNumericNodeID(0, id.ObjectsFolder), "Objects", ua.NodeClassObject, id.FolderType)
	case id.ObjectsFolder:
		for _, name := range s.names {
			add(ua.NewStringNodeID(s.ownNamespace(), name), name, ua.NodeClassVariable, id.BaseDataVariableType)
		}
	}
	return children
}
