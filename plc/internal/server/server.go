// Package server is a small OPC UA server on gopcua's transport and secure channel, for loopback only.
//
// gopcua's own server takes a fifth of a second and tens of megabytes to load the standard's nodes, takes
// ten seconds to close, and stops accepting after one idle connection.
package server

import (
	"context"
	"crypto/rsa"
	"errors"
	"fmt"
	"io"
	"net"
	"sync"
	"time"

	"github.com/gopcua/opcua/ua"
	"github.com/gopcua/opcua/uacp"
	"github.com/gopcua/opcua/uasc"
)

const chunkBytes = 8 << 10

// Config describes a server.
type Config struct {
	Port        int // 0 takes a free one
	Namespaces  []string
	Certificate []byte // with Key, it also offers signed and encrypted channels
	Key         *rsa.PrivateKey
	// Intercept may alter or replace the answer to a request. An error that is a status is sent as a
	// fault, any other hangs up, and with neither answer nor error the server stays silent.
	Intercept func(ua.Request, ua.Response) (ua.Response, error)
}

// Server holds variables for clients to browse and read.
type Server struct {
	config   Config
	listener *net.TCPListener
	started  time.Time
	running  sync.WaitGroup

	mu         sync.Mutex
	closed     bool
	conns      map[*net.TCPConn]bool
	sessions   map[uint32]bool
	serial     uint32
	namespaces []string
	variables  map[string]*ua.DataValue
	names      []string
}

// Start listens on 127.0.0.1.
func Start(config Config) (*Server, error) {
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1), Port: config.Port})
	if err != nil {
		return nil, err
	}
	s := &Server{
		config: config, listener: listener, started: time.Now(),
		conns: map[*net.TCPConn]bool{}, sessions: map[uint32]bool{}, variables: map[string]*ua.DataValue{},
	}
	s.SetNamespaces(config.Namespaces...)
	s.running.Go(s.accept)
	return s, nil
}

// Port is the one that the server listens on.
func (s *Server) Port() int { return s.listener.Addr().(*net.TCPAddr).Port }

// Endpoint is the server's URL.
func (s *Server) Endpoint() string { return fmt.Sprintf("opc.tcp://%s", s.listener.Addr()) }

// Sessions counts those that were created and not closed.
func (s *Server) Sessions() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.sessions)
}

// Cut drops every connection. Their sessions stay.
func (s *Server) Cut() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for conn := range s.conns {
		conn.Close()
	}
}

// Close stops the server and waits for its goroutines.
func (s *Server) Close() {
	s.mu.Lock()
	s.closed = true
	s.mu.Unlock()
	s.listener.Close()
	s.Cut()
	s.running.Wait()
}

func (s *Server) accept() {
	for {
		tcp, err := s.listener.AcceptTCP()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil {
			time.Sleep(50 * time.Millisecond) // out of file handles, for now
			continue
		}
		s.mu.Lock()
		s.serial++
		channelID := s.serial
		s.conns[tcp] = true
		if s.closed {
			tcp.Close()
		}
		s.mu.Unlock()
		s.running.Go(func() {
			_ = s.serve(tcp, channelID) // whatever ended it, the client sees the connection close
			tcp.Close()
			s.mu.Lock()
			defer s.mu.Unlock()
			delete(s.conns, tcp)
		})
	}
}

func (s *Server) serve(tcp *net.TCPConn, channelID uint32) (err error) {
	// gopcua's decoder panics on some malformed messages.
	defer func() {
		if problem := recover(); problem != nil {
			err = fmt.Errorf("malformed message: %v", problem)
		}
	}()
	channel, err := s.greet(tcp, channelID)
	if err != nil {
		return err
	}
	ctx := context.Background()
	for {
		message := channel.Receive(ctx)
		if message.Err != nil {
			return message.Err
		}
		request := message.Request()
		if request == nil {
			continue // the channel has dealt with it
		}
		response, err := s.answer(channel, request)
		if err == nil && s.config.Intercept != nil {
			response, err = s.config.Intercept(request, response)
		}
		status, isStatus := errors.AsType[ua.StatusCode](err)
		switch {
		case isStatus:
			response = &ua.ServiceFault{}
		case err != nil:
			return err
		case response == nil:
			continue
		}
		response.SetHeader(&ua.ResponseHeader{
			Timestamp: time.Now(), RequestHandle: request.Header().RequestHandle, ServiceResult: status,
			ServiceDiagnostics: &ua.DiagnosticInfo{}, AdditionalHeader: ua.NewExtensionObject(nil),
		})
		if err := channel.SendResponseWithContext(ctx, message.RequestID, response); err != nil {
			return err
		}
	}
}

func (s *Server) greet(tcp *net.TCPConn, channelID uint32) (*uasc.SecureChannel, error) {
	sizes := &uacp.Acknowledge{ReceiveBufSize: chunkBytes, SendBufSize: chunkBytes, MaxMessageSize: 512 * chunkBytes, MaxChunkCount: 512}
	conn, err := uacp.NewConn(tcp, sizes)
	if err != nil {
		return nil, err
	}
	if hello, err := conn.Receive(); err != nil || string(hello[:4]) != "HELF" {
		return nil, io.ErrUnexpectedEOF
	}
	if err := conn.Send("ACKF", sizes); err != nil {
		return nil, err
	}
	config := &uasc.Config{
		SecurityPolicyURI: ua.SecurityPolicyURINone, SecurityMode: ua.MessageSecurityModeNone,
		Certificate: s.config.Certificate, LocalKey: s.config.Key,
	}
	return uasc.NewServerSecureChannel(s.Endpoint(), conn, config, make(chan error, 1), channelID, 1, channelID+1)
}
