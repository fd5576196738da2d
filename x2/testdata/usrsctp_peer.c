// An X2 peer on usrsctp: usrsctp_peer dial|listen LOCAL_UDP_PORT REMOTE_UDP_PORT HEX
// It sends the PDU, first if it dials, and prints the protocol identifier and hex of the first that it receives.
#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <usrsctp.h>

static void send_hex(struct socket* association, const char* hex)
{
  unsigned char       pdu[1024];
  size_t              size = 0;
  struct sctp_sndinfo info = {.snd_ppid = htonl(27)};
  while (sscanf(hex + 2 * size, "%2hhx", &pdu[size]) == 1) {
    size++;
  }
  usrsctp_sendv(association, pdu, size, NULL, 0, &info, sizeof info, SCTP_SENDV_SNDINFO, 0);
}

int main(int argc, char** argv)
{
  const int dials = argc == 5 && strcmp(argv[1], "dial") == 0, on = 1;
  usrsctp_init(atoi(argv[2]), NULL, NULL);
  usrsctp_sysctl_set_sctp_no_csum_on_loopback(0);
  struct socket*        association = usrsctp_socket(AF_INET, SOCK_STREAM, IPPROTO_SCTP, NULL, NULL, 0, NULL);
  struct sctp_udpencaps tunnel      = {.sue_address.ss_family = AF_INET, .sue_port = htons(atoi(argv[3]))};
  struct sockaddr_in    x2          = {AF_INET, htons(36422), {htonl(INADDR_LOOPBACK)}};
  usrsctp_setsockopt(association, IPPROTO_SCTP, SCTP_REMOTE_UDP_ENCAPS_PORT, &tunnel, sizeof tunnel);
  usrsctp_setsockopt(association, IPPROTO_SCTP, SCTP_RECVRCVINFO, &on, sizeof on);
  setbuf(stdout, NULL);
  if (dials && usrsctp_connect(association, (struct sockaddr*)&x2, sizeof x2) == 0) {
    send_hex(association, argv[4]);
  } else if (!dials && usrsctp_bind(association, (struct sockaddr*)&x2, sizeof x2) == 0 &&
             usrsctp_listen(association, 1) == 0) {
    puts("listening");
    association = usrsctp_accept(association, NULL, NULL);
  } else {
    perror(argv[1]);
    return 1;
  }
  unsigned char       pdu[4096];
  struct sctp_rcvinfo info      = {0};
  socklen_t           info_size = sizeof info;
  unsigned            kind      = 0;
  int                 flags     = 0;

  const ssize_t size = usrsctp_recvv(association, pdu, sizeof pdu, NULL, NULL, &info, &info_size, &kind, &flags);
  printf("received %u ", ntohl(info.rcv_ppid));
  for (ssize_t i = 0; i < size; i++) {
    printf("%02x", pdu[i]);
  }
  puts("");
  if (!dials) {
    send_hex(association, argv[4]);
  }
  pause();
}
