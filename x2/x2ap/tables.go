package x2ap

import "slices"

// field is a row of a message's table in TS 36.423 clause 9.1.
type field struct {
	id          ID
	criticality Criticality
	mandatory   bool
}

func must(name string, criticality Criticality) field { return field{named(name), criticality, true} }

// may is for an element that is optional or conditional.
func may(name string, criticality Criticality) field { return field{named(name), criticality, false} }

// spec is a message's table: the criticality of its procedure, and its elements in order.
type spec struct {
	criticality Criticality
	fields      []field
}

func (s spec) position(id ID) int {
	return slices.IndexFunc(s.fields, func(f field) bool { return f.id == id })
}

// specs follows Release 15. It lists elements that have no type too, so that giving one a type needs no change here.
var specs = map[Message]spec{
	HandoverRequest: {Reject, []field{
		must("Old-eNB-UE-X2AP-ID", Reject),
		must("Cause", Ignore),
		must("TargetCell-ID", Reject),
		must("GUMMEI-ID", Reject),
		must("UE-ContextInformation", Reject),
		must("UE-HistoryInformation", Ignore),
		may("TraceActivation", Ignore),
		may("SRVCCOperationPossible", Ignore),
		may("CSGMembershipStatus", Reject),
		may("MobilityInformation", Ignore),
		may("Masked-IMEISV", Ignore),
		may("UE-HistoryInformationFromTheUE", Ignore),
		may("ExpectedUEBehaviour", Ignore),
		may("ProSeAuthorized", Ignore),
		may("UE-ContextReferenceAtSeNB", Ignore),
		may("Old-eNB-UE-X2AP-ID-Extension", Reject),
		may("V2XServicesAuthorized", Ignore),
		may("UE-ContextReferenceAtWT", Ignore),
		may("NRUESecurityCapabilities", Ignore),
		may("UE-ContextReferenceAtSgNB", Ignore),
		may("AerialUEsubscriptionInformation", Ignore),
		may("Subscription-Based-UE-DifferentiationInfo", Ignore),
	}},
	HandoverRequestAcknowledge: {Reject, []field{
		must("Old-eNB-UE-X2AP-ID", Ignore),
		must("New-eNB-UE-X2AP-ID", Ignore),
		must("E-RABs-Admitted-List", Ignore),
		may("E-RABs-NotAdmitted-List", Ignore),
		must("TargeteNBtoSource-eNBTransparentContainer", Ignore),
		may("CriticalityDiagnostics", Ignore),
		may("UE-ContextKeptIndicator", Ignore),
		may("Old-eNB-UE-X2AP-ID-Extension", Ignore),
		may("New-eNB-UE-X2AP-ID-Extension", Reject),
		may("WT-UE-ContextKeptIndicator", Ignore),
	}},
	HandoverPreparationFailure: {Reject, []field{
		must("Old-eNB-UE-X2AP-ID", Ignore),
		must("Cause", Ignore),
		may("CriticalityDiagnostics", Ignore),
		may("Old-eNB-UE-X2AP-ID-Extension", Ignore),
	}},
	HandoverCancel: {Ignore, []field{
		must("Old-eNB-UE-X2AP-ID", Reject),
		may("New-eNB-UE-X2AP-ID", Ignore),
		must("Cause", Ignore),
		may("Old-eNB-UE-X2AP-ID-Extension", Reject),
		may("New-eNB-UE-X2AP-ID-Extension", Ignore),
	}},
	SNStatusTransfer: {Ignore, []field{
		must("Old-eNB-UE-X2AP-ID", Reject),
		must("New-eNB-UE-X2AP-ID", Reject),
		must("E-RABs-SubjectToStatusTransfer-List", Ignore),
		may("Old-eNB-UE-X2AP-ID-Extension", Reject),
		may("New-eNB-UE-X2AP-ID-Extension", Reject),
		may("SgNB-UE-X2AP-ID", Ignore),
	}},
	UEContextRelease: {Ignore, []field{
		must("Old-eNB-UE-X2AP-ID", Reject),
		must("New-eNB-UE-X2AP-ID", Reject),
		may("Old-eNB-UE-X2AP-ID-Extension", Reject),
		may("New-eNB-UE-X2AP-ID-Extension", Reject),
		may("SIPTO-BearerDeactivationIndication", Ignore),
		may("SgNB-UE-X2AP-ID", Ignore),
	}},
	ErrorIndication: {Ignore, []field{
		may("Old-eNB-UE-X2AP-ID", Ignore),
		may("New-eNB-UE-X2AP-ID", Ignore),
		may("Cause", Ignore),
		may("CriticalityDiagnostics", Ignore),
		may("Old-eNB-UE-X2AP-ID-Extension", Ignore),
		may("New-eNB-UE-X2AP-ID-Extension", Ignore),
		may("Old-SgNB-UE-X2AP-ID", Ignore),
		may("InterfaceInstanceIndication", Reject),
	}},
	ResetRequest:  {Reject, []field{must("Cause", Ignore)}},
	ResetResponse: {Reject, []field{may("CriticalityDiagnostics", Ignore)}},
	ResourceStatusRequest: {Reject, []field{
		must("ENB1-Measurement-ID", Reject),
		may("ENB2-Measurement-ID", Ignore),
		must("Registration-Request", Reject),
		may("ReportCharacteristics", Reject),
		must("CellToReport", Ignore),
		may("ReportingPeriodicity", Ignore),
		may("PartialSuccessIndicator", Ignore),
		may("ReportingPeriodicityRSRPMR", Ignore),
		may("ReportingPeriodicityCSIR", Ignore),
	}},
	ResourceStatusResponse: {Reject, []field{
		must("ENB1-Measurement-ID", Reject),
		must("ENB2-Measurement-ID", Reject),
		may("CriticalityDiagnostics", Ignore),
		may("MeasurementInitiationResult-List", Ignore),
	}},
	ResourceStatusFailure: {Reject, []field{
		must("ENB1-Measurement-ID", Reject),
		must("ENB2-Measurement-ID", Reject),
		must("Cause", Ignore),
		may("CriticalityDiagnostics", Ignore),
		may("CompleteFailureCauseInformation-List", Ignore),
	}},
	ResourceStatusUpdate: {Ignore, []field{
		must("ENB1-Measurement-ID", Reject),
		must("ENB2-Measurement-ID", Reject),
		must("CellMeasurementResult", Ignore),
	}},
	MobilityChangeRequest: {Reject, []field{
		must("ENB1-Cell-ID", Reject),
		must("ENB2-Cell-ID", Reject),
		may("ENB1-Mobility-Parameters", Ignore),
		must("ENB2-Proposed-Mobility-Parameters", Reject),
		must("Cause", Reject),
	}},
	MobilityChangeAcknowledge: {Reject, []field{
		must("ENB1-Cell-ID", Reject),
		must("ENB2-Cell-ID", Reject),
		may("CriticalityDiagnostics", Ignore),
	}},
	MobilityChangeFailure: {Reject, []field{
		must("ENB1-Cell-ID", Ignore),
		must("ENB2-Cell-ID", Ignore),
		must("Cause", Ignore),
		may("ENB2-Mobility-Parameters-Modification-Range", Ignore),
		may("CriticalityDiagnostics", Ignore),
	}},
	RLFIndication: {Ignore, []field{
		must("FailureCellPCI", Ignore),
		must("Re-establishmentCellECGI", Ignore),
		must("FailureCellCRNTI", Ignore),
		may("ShortMAC-I", Ignore),
		may("UE-RLF-Report-Container", Ignore),
		may("RRCConnSetupIndicator", Reject),
		may("RRCConnReestabIndicator", Ignore),
		may("UE-RLF-Report-Container-for-extended-bands", Ignore),
	}},
	HandoverReport: {Ignore, []field{
		must("HandoverReportType", Ignore),
		must("Cause", Ignore),
		must("SourceCellECGI", Ignore),
		must("FailureCellECGI", Ignore),
		may("Re-establishmentCellECGI", Ignore),
		may("TargetCellInUTRAN", Ignore),
		may("SourceCellCRNTI", Ignore),
		may("MobilityInformation", Ignore),
		may("UE-RLF-Report-Container", Ignore),
		may("UE-RLF-Report-Container-for-extended-bands", Ignore),
	}},
	CellActivationRequest: {Reject, []field{must("ServedCellsToActivate", Reject)}},
	CellActivationResponse: {Reject, []field{
		must("ActivatedCellList", Ignore),
		may("CriticalityDiagnostics", Ignore),
	}},
	CellActivationFailure: {Reject, []field{
		must("Cause", Ignore),
		may("CriticalityDiagnostics", Ignore),
	}},
	Release: {Reject, []field{must("GlobalENB-ID", Reject)}},
	RemovalRequest: {Reject, []field{
		must("GlobalENB-ID", Reject),
		may("X2RemovalThreshold", Reject),
	}},
	RemovalResponse: {Reject, []field{
		must("GlobalENB-ID", Reject),
		may("CriticalityDiagnostics", Ignore),
	}},
	RemovalFailure: {Reject, []field{must("Cause", Ignore), may("CriticalityDiagnostics", Ignore)}},
	SetupRequest: {Reject, []field{
		must("GlobalENB-ID", Reject),
		must("ServedCells", Reject),
		may("GUGroupIDList", Reject),
		may("LHN-ID", Ignore),
	}},
	SetupResponse: {Reject, []field{
		must("GlobalENB-ID", Reject),
		must("ServedCells", Reject),
		may("GUGroupIDList", Reject),
		may("CriticalityDiagnostics", Ignore),
		may("LHN-ID", Ignore),
	}},
	SetupFailure: {Reject, []field{
		must("Cause", Ignore),
		may("TimeToWait", Ignore),
		may("CriticalityDiagnostics", Ignore),
	}},
	ConfigurationUpdate: {Reject, []field{
		may("ServedCellsToAdd", Reject),
		may("ServedCellsToModify", Reject),
		may("ServedCellsToDelete", Reject),
		may("GUGroupIDToAddList", Reject),
		may("GUGroupIDToDeleteList", Reject),
		may("CoverageModificationList", Reject),
	}},
	ConfigurationUpdateAcknowledge: {Reject, []field{may("CriticalityDiagnostics", Ignore)}},
	ConfigurationUpdateFailure: {Reject, []field{
		must("Cause", Ignore),
		may("TimeToWait", Ignore),
		may("CriticalityDiagnostics", Ignore),
	}},
	LoadInformation: {Ignore, []field{must("CellInformation", Ignore)}},
	ENDCSetupRequest: {Reject, []field{
		must("InitiatingNodeType-EndcX2Setup", Reject),
		may("InterfaceInstanceIndication", Reject),
	}},
	ENDCSetupResponse: {Reject, []field{
		must("RespondingNodeType-EndcX2Setup", Reject),
		may("InterfaceInstanceIndication", Reject),
	}},
	ENDCSetupFailure: {Reject, []field{
		must("Cause", Ignore),
		may("CriticalityDiagnostics", Ignore),
		may("TimeToWait", Ignore),
		may("InterfaceInstanceIndication", Reject),
	}},
	PrivateMessage: {criticality: Ignore},
}
