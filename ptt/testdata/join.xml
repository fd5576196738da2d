<?xml version="1.0" encoding="UTF-8"?>
<!-- A sipp client that registers, lists its groups, joins a call, and leaves. -->
<scenario name="join">
  <send><![CDATA[
    REGISTER sip:talkaround.invalid SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    From: <sip:ann@talkaround.invalid>;tag=[call_number]
    To: <sip:ann@talkaround.invalid>
    Call-ID: [call_id]
    CSeq: 1 REGISTER
    Contact: <sip:ann@[local_ip]:[local_port]>
    Content-Length: [len]

  ]]></send>
  <recv response="401" auth="true"/>
  <send><![CDATA[
    REGISTER sip:talkaround.invalid SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    From: <sip:ann@talkaround.invalid>;tag=[call_number]
    To: <sip:ann@talkaround.invalid>
    Call-ID: [call_id]
    CSeq: 2 REGISTER
    Contact: <sip:ann@[local_ip]:[local_port]>
    [authentication]
    Content-Length: [len]

  ]]></send>
  <recv response="200"/>
  <send><![CDATA[
    OPTIONS sip:mcptt@talkaround.invalid SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    From: <sip:ann@talkaround.invalid>;tag=[call_number]
    To: <sip:mcptt@talkaround.invalid>
    Call-ID: [call_id]
    CSeq: 3 OPTIONS
    Contact: <sip:ann@[local_ip]:[local_port]>
    [authentication]
    Accept: application/resource-lists+xml
    Content-Length: [len]

  ]]></send>
  <recv response="200"><action><ereg regexp="sip:crew@" search_in="msg" check_it="true" assign_to="found"/></action></recv>
  <send><![CDATA[
    INVITE sip:mcptt@talkaround.invalid SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=z9hG4bK-join
    From: <sip:ann@talkaround.invalid>;tag=[call_number]
    To: <sip:mcptt@talkaround.invalid>
    Call-ID: [call_id]
    CSeq: 4 INVITE
    Contact: <sip:ann@[local_ip]:[local_port]>
    [authentication]
    Content-Type: multipart/mixed;boundary=part
    Content-Length: [len]

    --part
    Content-Type: application/sdp

    v=0
    o=ann 1 1 IN IP4 [local_ip]
    s=-
    c=IN IP4 [local_ip]
    t=0 0
    m=audio 4000 RTP/AVP 111
    a=rtpmap:111 opus/48000/2
    m=application 4002 udp MCPTT
    a=fmtp:MCPTT mc_queueing;mc_priority=5

    --part
    Content-Type: application/vnd.3gpp.mcptt-info+xml

    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params><session-type>prearranged</session-type>
    <mcptt-request-uri type="Normal"><mcpttURI>sip:crew@talkaround.invalid</mcpttURI></mcptt-request-uri></mcptt-Params></mcpttinfo>
    --part--
  ]]></send>
  <recv response="200"><action><ereg regexp="m=application [0-9]+ udp MCPTT" search_in="msg" check_it="true" assign_to="found"/></action></recv>
  <send><![CDATA[
    ACK sip:mcptt@talkaround.invalid SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    From: <sip:ann@talkaround.invalid>;tag=[call_number]
    To: <sip:mcptt@talkaround.invalid>[peer_tag_param]
    Call-ID: [call_id]
    CSeq: 4 ACK
    Contact: <sip:ann@[local_ip]:[local_port]>
    Content-Length: [len]

  ]]></send>
  <send><![CDATA[
    BYE sip:mcptt@talkaround.invalid SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    From: <sip:ann@talkaround.invalid>;tag=[call_number]
    To: <sip:mcptt@talkaround.invalid>[peer_tag_param]
    Call-ID: [call_id]
    CSeq: 5 BYE
    Contact: <sip:ann@[local_ip]:[local_port]>
    Content-Length: [len]

  ]]></send>
  <recv response="200"/>
  <Reference variables="found"/>
</scenario>
