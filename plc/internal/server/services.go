package server

import (
	"crypto/rand"

	"github.com/gopcua/opcua/ua"
	"github.com/gopcua/opcua/uasc"
)

func (s *Server) answer(channel *uasc.SecureChannel, request ua.Request) (ua.Response, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch request := request.(type) {
	case *ua.FindServersRequest:
		return &ua.FindServersResponse{Servers: []*ua.ApplicationDescription{s.description()}}, nil
	case *ua.GetEndpointsRequest:
		return &ua.GetEndpointsResponse{Endpoints: s.offers()}, nil
	case *ua.CreateSessionRequest:
		return s.createSession(channel, request)
	}
	token := request.Header().AuthenticationToken.IntID()
	if !s.sessions[token] {
		return nil, ua.StatusBadSessionIDInvalid
	}
	switch request := request.(type) {
	case *ua.ActivateSessionRequest:
		return &ua.ActivateSessionResponse{ServerNonce: nonce()}, nil
	case *ua.CloseSessionRequest:
		delete(s.sessions, token)
		return &ua.CloseSessionResponse{}, nil
	case *ua.ReadRequest:
		response := &ua.ReadResponse{Results: make([]*ua.DataValue, len(request.NodesToRead))}
		for i, node := range request.NodesToRead {
			response.Results[i] = s.read(node)
		}
		return response, nil
	case *ua.BrowseRequest:
		response := &ua.BrowseResponse{}
		for _, node := range request.NodesToBrowse {
			response.Results = append(response.Results, &ua.BrowseResult{References: s.children(node)})
		}
		return response, nil
	}
	return nil, ua.StatusBadServiceUnsupported
}

func (s *Server) createSession(channel *uasc.SecureChannel, request *ua.CreateSessionRequest) (ua.Response, error) {
	signature, algorithm, err := channel.NewSessionSignature(append([]byte(nil), request.ClientCertificate...), request.ClientNonce)
	if err != nil {
		return nil, ua.StatusBadCertificateInvalid
	}
	// A token from before a restart must not name somebody else's session.
	s.serial++
	token := s.serial + uint32(s.started.UnixMicro())
	s.sessions[token] = true
	return &ua.CreateSessionResponse{
		SessionID: ua.NewNumericNodeID(1, token), AuthenticationToken: ua.NewNumericNodeID(0, token),
		RevisedSessionTimeout: request.RequestedSessionTimeout,
		ServerNonce:           nonce(), ServerCertificate: s.config.Certificate, ServerEndpoints: s.offers(),
		ServerSignature: &ua.SignatureData{Algorithm: algorithm, Signature: signature},
	}, nil
}

func nonce() []byte {
	bytes := make([]byte, 32)
	rand.Read(bytes)
	return bytes
}

func (s *Server) description() *ua.ApplicationDescription {
	return &ua.ApplicationDescription{
		ApplicationURI: "urn:weldline:simulator", ApplicationName: ua.NewLocalizedText("Simulated robot"),
		ApplicationType: ua.ApplicationTypeServer, DiscoveryURLs: []string{s.Endpoint()},
	}
}

func (s *Server) offers() []*ua.EndpointDescription {
	offer := func(mode ua.MessageSecurityMode, policy string) *ua.EndpointDescription {
		return &ua.EndpointDescription{
			EndpointURL: s.Endpoint(), Server: s.description(), ServerCertificate: s.config.Certificate,
			SecurityMode: mode, SecurityPolicyURI: policy,
			UserIdentityTokens:  []*ua.UserTokenPolicy{{PolicyID: "anonymous", TokenType: ua.UserTokenTypeAnonymous}},
			TransportProfileURI: "http://opcfoundation.org/UA-Profile/Transport/uatcp-uasc-uabinary",
		}
	}
	offers := []*ua.EndpointDescription{offer(ua.MessageSecurityModeNone, ua.SecurityPolicyURINone)}
	if s.config.Key != nil {
		offers = append(offers, offer(ua.MessageSecurityModeSignAndEncrypt, ua.SecurityPolicyURIBasic256Sha256))
	}
	return offers
}
