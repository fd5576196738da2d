package x2ap

import (
	"fmt"
	"slices"
	"strings"
)

// String returns the standard's name for the message, such as "X2SetupRequest".
func (m Message) String() string {
	if !m.named() {
		return fmt.Sprintf("Procedure%d.%v", m.Procedure(), m.Kind())
	}
	return messageNames[m.Procedure()][m.Kind()]
}

func (m Message) named() bool {
	return int(m.Procedure()) < len(messageNames) && int(m.Kind()) < len(messageNames[m.Procedure()])
}

// String returns the standard's name for the element, such as "ServedCells".
func (id ID) String() string {
	if int(id) >= len(ieNames) || ieNames[id] == "-" {
		return fmt.Sprintf("IE%d", uint16(id))
	}
	return ieNames[id]
}

// named returns the ID of an element that this package's own declarations name.
func named(name string) ID {
	i := slices.Index(ieNames, name)
	if i < 0 {
		panic("x2ap: no element is named " + name)
	}
	return ID(i)
}

// messageNames is indexed by procedure, then kind, as of Release 18. The standard leaves 58 unused.
var messageNames = [...][]string{
	0:  {"HandoverRequest", "HandoverRequestAcknowledge", "HandoverPreparationFailure"},
	1:  {"HandoverCancel"},
	2:  {"LoadInformation"},
	3:  {"ErrorIndication"},
	4:  {"SNStatusTransfer"},
	5:  {"UEContextRelease"},
	6:  {"X2SetupRequest", "X2SetupResponse", "X2SetupFailure"},
	7:  {"ResetRequest", "ResetResponse"},
	8:  {"ENBConfigurationUpdate", "ENBConfigurationUpdateAcknowledge", "ENBConfigurationUpdateFailure"},
	9:  {"ResourceStatusRequest", "ResourceStatusResponse", "ResourceStatusFailure"},
	10: {"ResourceStatusUpdate"},
	11: {"PrivateMessage"},
	12: {"MobilityChangeRequest", "MobilityChangeAcknowledge", "MobilityChangeFailure"},
	13: {"RLFIndication"},
	14: {"HandoverReport"},
	15: {"CellActivationRequest", "CellActivationResponse", "CellActivationFailure"},
	16: {"X2Release"},
	17: {"X2APMessageTransfer"},
	18: {"X2RemovalRequest", "X2RemovalResponse", "X2RemovalFailure"},
	19: {"SeNBAdditionRequest", "SeNBAdditionRequestAcknowledge", "SeNBAdditionRequestReject"},
	20: {"SeNBReconfigurationComplete"},
	21: {"SeNBModificationRequest", "SeNBModificationRequestAcknowledge", "SeNBModificationRequestReject"},
	22: {"SeNBModificationRequired", "SeNBModificationConfirm", "SeNBModificationRefuse"},
	23: {"SeNBReleaseRequest"},
	24: {"SeNBReleaseRequired", "SeNBReleaseConfirm"},
	25: {"SeNBCounterCheckRequest"},
	26: {"RetrieveUEContextRequest", "RetrieveUEContextResponse", "RetrieveUEContextFailure"},
	27: {"SgNBAdditionRequest", "SgNBAdditionRequestAcknowledge", "SgNBAdditionRequestReject"},
	28: {"SgNBReconfigurationComplete"},
	29: {"SgNBModificationRequest", "SgNBModificationRequestAcknowledge", "SgNBModificationRequestReject"},
	30: {"SgNBModificationRequired", "SgNBModificationConfirm", "SgNBModificationRefuse"},
	31: {"SgNBReleaseRequest", "SgNBReleaseRequestAcknowledge", "SgNBReleaseRequestReject"},
	32: {"SgNBReleaseRequired", "SgNBReleaseConfirm"},
	33: {"SgNBCounterCheckRequest"},
	34: {"SgNBChangeRequired", "SgNBChangeConfirm", "SgNBChangeRefuse"},
	35: {"RRCTransfer"},
	36: {"ENDCX2SetupRequest", "ENDCX2SetupResponse", "ENDCX2SetupFailure"},
	37: {"ENDCConfigurationUpdate", "ENDCConfigurationUpdateAcknowledge", "ENDCConfigurationUpdateFailure"},
	38: {"SecondaryRATDataUsageReport"},
	39: {"ENDCCellActivationRequest", "ENDCCellActivationResponse", "ENDCCellActivationFailure"},
	40: {"ENDCPartialResetRequired", "ENDCPartialResetConfirm"},
	41: {"EUTRANRCellResourceCoordinationRequest", "EUTRANRCellResourceCoordinationResponse"},
	42: {"SgNBActivityNotification"},
	43: {"ENDCX2RemovalRequest", "ENDCX2RemovalResponse", "ENDCX2RemovalFailure"},
	44: {"DataForwardingAddressIndication"},
	45: {"GNBStatusIndication"},
	46: {"DeactivateTrace"},
	47: {"TraceStart"},
	48: {"ENDCConfigurationTransfer"},
	49: {"HandoverSuccess"},
	50: {"ConditionalHandoverCancel"},
	51: {"EarlyStatusTransfer"},
	52: {"CellTrafficTrace"},
	53: {"ENDCResourceStatusUpdate"},
	54: {"ENDCResourceStatusRequest", "ENDCResourceStatusResponse", "ENDCResourceStatusFailure"},
	55: {"F1CTrafficTransfer"},
	56: {"UERadioCapabilityIDMappingRequest", "UERadioCapabilityIDMappingResponse"},
	57: {"AccessAndMobilityIndication"},
	58: {},
	59: {"CPC-cancel"},
	60: {"RachIndication"},
	61: {"SCGFailureInformationReport"},
	62: {"SCGFailureTransfer"},
}

// ieNames is indexed by ID, as of Release 17; a dash is an unused one.
var ieNames = strings.Fields(`
E-RABs-Admitted-Item E-RABs-Admitted-List E-RAB-Item E-RABs-NotAdmitted-List E-RABs-ToBeSetup-Item Cause
CellInformation CellInformation-Item - New-eNB-UE-X2AP-ID Old-eNB-UE-X2AP-ID TargetCell-ID
TargeteNBtoSource-eNBTransparentContainer TraceActivation UE-ContextInformation UE-HistoryInformation UE-X2AP-ID
CriticalityDiagnostics E-RABs-SubjectToStatusTransfer-List E-RABs-SubjectToStatusTransfer-Item ServedCells
GlobalENB-ID TimeToWait GUMMEI-ID GUGroupIDList ServedCellsToAdd ServedCellsToModify ServedCellsToDelete
Registration-Request CellToReport ReportingPeriodicity CellToReport-Item CellMeasurementResult
CellMeasurementResult-Item GUGroupIDToAddList GUGroupIDToDeleteList SRVCCOperationPossible Measurement-ID
ReportCharacteristics ENB1-Measurement-ID ENB2-Measurement-ID Number-of-Antennaports
CompositeAvailableCapacityGroup ENB1-Cell-ID ENB2-Cell-ID ENB2-Proposed-Mobility-Parameters
ENB1-Mobility-Parameters ENB2-Mobility-Parameters-Modification-Range FailureCellPCI Re-establishmentCellECGI
FailureCellCRNTI ShortMAC-I SourceCellECGI FailureCellECGI HandoverReportType PRACH-Configuration
MBSFN-Subframe-Info ServedCellsToActivate ActivatedCellList DeactivationIndication UE-RLF-Report-Container
ABSInformation InvokeIndication ABS-Status PartialSuccessIndicator MeasurementInitiationResult-List
MeasurementInitiationResult-Item MeasurementFailureCause-Item CompleteFailureCauseInformation-List
CompleteFailureCauseInformation-Item CSG-Id CSGMembershipStatus MDTConfiguration - ManagementBasedMDTallowed
RRCConnSetupIndicator NeighbourTAC Time-UE-StayedInCell-EnhancedGranularity RRCConnReestabIndicator
MBMS-Service-Area-List HO-cause TargetCellInUTRAN MobilityInformation SourceCellCRNTI MultibandInfoList
M3Configuration M4Configuration M5Configuration MDT-Location-Info ManagementBasedMDTPLMNList
SignallingBasedMDTPLMNList ReceiveStatusOfULPDCPSDUsExtended ULCOUNTValueExtended DLCOUNTValueExtended
eARFCNExtension UL-EARFCNExtension DL-EARFCNExtension AdditionalSpecialSubframe-Info Masked-IMEISV
IntendedULDLConfiguration ExtendedULInterferenceOverloadInfo RNL-Header x2APMessage ProSeAuthorized
ExpectedUEBehaviour UE-HistoryInformationFromTheUE DynamicDLTransmissionInformation
UE-RLF-Report-Container-for-extended-bands CoMPInformation ReportingPeriodicityRSRPMR RSRPMRList MeNB-UE-X2AP-ID
SeNB-UE-X2AP-ID UE-SecurityCapabilities SeNBSecurityKey SeNBUEAggregateMaximumBitRate ServingPLMN
E-RABs-ToBeAdded-List E-RABs-ToBeAdded-Item MeNBtoSeNBContainer E-RABs-Admitted-ToBeAdded-List
E-RABs-Admitted-ToBeAdded-Item SeNBtoMeNBContainer ResponseInformationSeNBReconfComp
UE-ContextInformationSeNBModReq E-RABs-ToBeAdded-ModReqItem E-RABs-ToBeModified-ModReqItem
E-RABs-ToBeReleased-ModReqItem E-RABs-Admitted-ToBeAdded-ModAckList E-RABs-Admitted-ToBeModified-ModAckList
E-RABs-Admitted-ToBeReleased-ModAckList E-RABs-Admitted-ToBeAdded-ModAckItem
E-RABs-Admitted-ToBeModified-ModAckItem E-RABs-Admitted-ToBeReleased-ModAckItem E-RABs-ToBeReleased-ModReqd
E-RABs-ToBeReleased-ModReqdItem SCGChangeIndication E-RABs-ToBeReleased-List-RelReq E-RABs-ToBeReleased-RelReqItem
E-RABs-ToBeReleased-List-RelConf E-RABs-ToBeReleased-RelConfItem E-RABs-SubjectToCounterCheck-List
E-RABs-SubjectToCounterCheckItem CoverageModificationList - ReportingPeriodicityCSIR CSIReportList UEID
enhancedRNTP ProSeUEtoNetworkRelaying ReceiveStatusOfULPDCPSDUsPDCP-SNlength18 ULCOUNTValuePDCP-SNlength18
DLCOUNTValuePDCP-SNlength18 UE-ContextReferenceAtSeNB UE-ContextKeptIndicator New-eNB-UE-X2AP-ID-Extension
Old-eNB-UE-X2AP-ID-Extension MeNB-UE-X2AP-ID-Extension SeNB-UE-X2AP-ID-Extension LHN-ID FreqBandIndicatorPriority
M6Configuration M7Configuration Tunnel-Information-for-BBF SIPTO-BearerDeactivationIndication
GW-TransportLayerAddress Correlation-ID SIPTO-Correlation-ID SIPTO-L-GW-TransportLayerAddress X2RemovalThreshold
CellReportingIndicator BearerType resumeID UE-ContextInformationRetrieve E-RABs-ToBeSetupRetrieve-Item
NewEUTRANCellIdentifier V2XServicesAuthorized OffsetOfNbiotChannelNumberToDL-EARFCN
OffsetOfNbiotChannelNumberToUL-EARFCN AdditionalSpecialSubframeExtension-Info BandwidthReducedSI
MakeBeforeBreakIndicator UE-ContextReferenceAtWT WT-UE-ContextKeptIndicator UESidelinkAggregateMaximumBitRate
uL-GTPtunnelEndpoint - - - - - - - DL-scheduling-PDCCH-CCE-usage UL-scheduling-PDCCH-CCE-usage UEAppLayerMeasConfig
extended-e-RAB-MaximumBitrateDL extended-e-RAB-MaximumBitrateUL extended-e-RAB-GuaranteedBitrateDL
extended-e-RAB-GuaranteedBitrateUL extended-uEaggregateMaximumBitRateDownlink
extended-uEaggregateMaximumBitRateUplink NRrestrictioninEPSasSecondaryRAT SgNBSecurityKey
SgNBUEAggregateMaximumBitRate E-RABs-ToBeAdded-SgNBAddReqList MeNBtoSgNBContainer SgNB-UE-X2AP-ID
RequestedSplitSRBs E-RABs-ToBeAdded-SgNBAddReq-Item E-RABs-Admitted-ToBeAdded-SgNBAddReqAckList SgNBtoMeNBContainer
AdmittedSplitSRBs E-RABs-Admitted-ToBeAdded-SgNBAddReqAck-Item ResponseInformationSgNBReconfComp
UE-ContextInformation-SgNBModReq E-RABs-ToBeAdded-SgNBModReq-Item E-RABs-ToBeModified-SgNBModReq-Item
E-RABs-ToBeReleased-SgNBModReq-Item E-RABs-Admitted-ToBeAdded-SgNBModAckList
E-RABs-Admitted-ToBeModified-SgNBModAckList E-RABs-Admitted-ToBeReleased-SgNBModAckList
E-RABs-Admitted-ToBeAdded-SgNBModAck-Item E-RABs-Admitted-ToBeModified-SgNBModAck-Item
E-RABs-Admitted-ToBeReleased-SgNBModAck-Item E-RABs-ToBeReleased-SgNBModReqdList
E-RABs-ToBeModified-SgNBModReqdList E-RABs-ToBeReleased-SgNBModReqd-Item E-RABs-ToBeModified-SgNBModReqd-Item
E-RABs-ToBeReleased-SgNBChaConfList E-RABs-ToBeReleased-SgNBChaConf-Item E-RABs-ToBeReleased-SgNBRelReqList
E-RABs-ToBeReleased-SgNBRelReq-Item E-RABs-ToBeReleased-SgNBRelConfList E-RABs-ToBeReleased-SgNBRelConf-Item
E-RABs-SubjectToSgNBCounterCheck-List E-RABs-SubjectToSgNBCounterCheck-Item RRCContainer SRBType Target-SgNB-ID
HandoverRestrictionList SCGConfigurationQuery SplitSRB NRUeReport InitiatingNodeType-EndcX2Setup
InitiatingNodeType-EndcConfigUpdate RespondingNodeType-EndcX2Setup RespondingNodeType-EndcConfigUpdate
NRUESecurityCapabilities PDCPChangeIndication ServedEUTRAcellsENDCX2ManagementList CellAssistanceInformation
Globalen-gNB-ID ServedNRcellsENDCX2ManagementList UE-ContextReferenceAtSgNB SecondaryRATUsageReport ActivationID
MeNBResourceCoordinationInformation SgNBResourceCoordinationInformation ServedEUTRAcellsToModifyListENDCConfUpd
ServedEUTRAcellsToDeleteListENDCConfUpd ServedNRcellsToModifyListENDCConfUpd ServedNRcellsToDeleteListENDCConfUpd
E-RABUsageReport-Item Old-SgNB-UE-X2AP-ID SecondaryRATUsageReportList SecondaryRATUsageReport-Item
ServedNRCellsToActivate ActivatedNRCellList SelectedPLMN UEs-ToBeReset UEs-Admitted-ToBeReset RRCConfigIndication
DownlinkPacketLossRate UplinkPacketLossRate SubscriberProfileIDforRFP serviceType AerialUEsubscriptionInformation
SGNB-Addition-Trigger-Ind MeNBCell-ID RequestedSplitSRBsrelease AdmittedSplitSRBsrelease NRS-NSSS-PowerOffset
NSSS-NumOccasionDifferentPrecoder ProtectedEUTRAResourceIndication
InitiatingNodeType-EutranrCellResourceCoordination RespondingNodeType-EutranrCellResourceCoordination
DataTrafficResourceIndication SpectrumSharingGroupID ListofEUTRACellsinEUTRACoordinationReq
ListofEUTRACellsinEUTRACoordinationResp ListofEUTRACellsinNRCoordinationReq ListofNRCellsinNRCoordinationReq
ListofNRCellsinNRCoordinationResp E-RABs-AdmittedToBeModified-SgNBModConfList
E-RABs-AdmittedToBeModified-SgNBModConf-Item UEContextLevelUserPlaneActivity ERABActivityNotifyItemList
InitiatingNodeType-EndcX2Removal RespondingNodeType-EndcX2Removal RLC-Status CNTypeRestrictions uLpDCPSnLength
BluetoothMeasurementConfiguration WLANMeasurementConfiguration NRrestrictionin5GS dL-Forwarding
E-RABs-DataForwardingAddress-List E-RABs-DataForwardingAddress-Item Subscription-Based-UE-DifferentiationInfo
GNBOverloadInformation dLPDCPSnLength secondarysgNBDLGTPTEIDatPDCP secondarymeNBULGTPTEIDatPDCP lCID
duplicationActivation ECGI RLCMode-transferred E-RABs-Admitted-ToBeReleased-SgNBRelReqAckList
E-RABs-Admitted-ToBeReleased-SgNBRelReqAck-Item E-RABs-ToBeReleased-SgNBRelReqdList
E-RABs-ToBeReleased-SgNBRelReqd-Item NRCGI MeNBCoordinationAssistanceInformation
SgNBCoordinationAssistanceInformation new-drb-ID-req endcSONConfigurationTransfer NRNeighbourInfoToAdd
NRNeighbourInfoToModify DesiredActNotificationLevel LocationInformationSgNBReporting LocationInformationSgNB
LastNG-RANPLMNIdentity EUTRANTraceID additionalPLMNs-Item InterfaceInstanceIndication BPLMN-ID-Info-EUTRA
BPLMN-ID-Info-NR NBIoT-UL-DL-AlignmentOffset ERABs-transferred-to-MeNB AdditionalRRMPriorityIndex
LowerLayerPresenceStatusChange FastMCGRecovery-SN-to-MN RequestedFastMCGRecoveryViaSRB3
AvailableFastMCGRecoveryViaSRB3 RequestedFastMCGRecoveryViaSRB3Release ReleaseFastMCGRecoveryViaSRB3
FastMCGRecovery-MN-to-SN PartialListIndicator MaximumCellListSize MessageOversizeNotification
CellandCapacityAssistInfo TNLConfigurationInfo TNLA-To-Add-List TNLA-To-Update-List TNLA-To-Remove-List
TNLA-Setup-List TNLA-Failed-To-Setup-List UnlicensedSpectrumRestriction UEContextReferenceatSourceNGRAN
EPCHandoverRestrictionListContainer CHOinformation-REQ CHOinformation-ACK DAPSRequestInfo RequestedTargetCellID
CandidateCellsToBeCancelledList DAPSResponseInfo ProcedureStage CHO-DC-Indicator Ethernet-Type
NRV2XServicesAuthorized NRUESidelinkAggregateMaximumBitRate PC5QoSParameters NPRACHConfiguration
NBIoT-RLF-Report-Container MDTConfigurationNR PrivacyIndicator TraceCollectionEntityIPAddress UERadioCapabilityID
SNtriggered CSI-RSTransmissionIndication DLCarrierList TargetCellInNGRAN E-UTRAN-Node1-Measurement-ID
E-UTRAN-Node2-Measurement-ID TDDULDLConfigurationCommonNR CarrierList ULCarrierList FrequencyShift7p5khz
SSB-PositionsInBurst NRCellPRACHConfig CellToReport-NR-ENDC CellToReport-NR-ENDC-Item CellMeasurementResult-NR-ENDC
CellMeasurementResult-NR-ENDC-Item IABNodeIndication QoS-Mapping-Information F1CTrafficContainer -
IntendedTDD-DL-ULConfiguration-NR UERadioCapability CellMeasurementResult-E-UTRA-ENDC
CellMeasurementResult-E-UTRA-ENDC-Item CellToReport-E-UTRA-ENDC CellToReport-E-UTRA-ENDC-Item
TraceCollectionEntityURI SFN-Offset CHO-DC-EarlyDataForwarding IMSvoiceEPSfallbackfrom5G
AdditionLocationInformation DirectForwardingPathAvailability sourceNG-RAN-node-id SourceDLForwardingIPAddress
SourceNodeDLForwardingIPAddress NRRACHReportInformation SCG-UE-HistoryInformation PSCellHistoryInformationRetrieve
MeasurementResultforNRCellsPossiblyAggregated PSCell-UE-HistoryInformation PSCellChangeHistory
CHOinformation-AddReq CHOinformation-ModReq SCGActivationStatus SCGActivationRequest CPAinformation-REQ
CPAinformation-REQ-ACK CPAinformation-MOD CPAinformation-MOD-ACK CPACinformation-REQD CPCinformation-REQD
CPCinformation-CONF CPCinformation-NOTIFY CPCupdate-MOD Additional-Measurement-Timing-Configuration-List
ServedCellSpecificInfoReq-NR SecurityIndication SecurityResult RAT-Restrictions`)
