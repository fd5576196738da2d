// Package oai tests a real agent beside a stand-in for OpenAirInterface's eNB. The stand-in fails the test on anything
// that would end the real one, or make it refuse us. docs/openairinterface.md lists those things.
package oai
