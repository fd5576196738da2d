// Package x2ap encodes and decodes X2AP (3GPP TS 36.423) in aligned PER, and to and from JSON.
//
// A [PDU] is a header and a list of elements, so any message of any release decodes to its name and its elements, and
// encodes back to the same bytes, if they were as X.691 asks. An element's content comes in one of three ways:
//
//   - The main elements of X2 Setup, Reset, eNB Configuration Update, Error Indication and Load Information decode to
//     Go types, which [Find] looks for.
//   - The others of the messages that have a constant here decode to [Raw]. Each has an [Element], such as [OldUEID],
//     that reads and writes it as a Go type.
//   - The rest are only [Raw].
//
// [PDU.Review] applies the rules of criticality.
//
// In every structure, Ext holds what later releases added. In a list's item, ItemCriticality is set only when the
// sender gave the item another criticality than ignore.
package x2ap
