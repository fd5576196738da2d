package testenv

import (
	"crypto/md5"
	"fmt"
)

// Digests returns what a SIP client makes of a password with each of the user names: RFC 2617's H(A1).
func Digests(password string, usernames ...string) (digests []string) {
	for _, username := range usernames {
		digests = append(digests, fmt.Sprintf("%x", md5.Sum([]byte(username+":talkaround:"+password))))
	}
	return digests
}
