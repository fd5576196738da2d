package sib_test

import (
	"testing"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sib"
)

// This package only reads SIB1, SIB2 and SIB3, so they are spelt out here as TS 36.331 defines them, each with every
// optional field. A number is sent less its lower bound.
const (
	sib1Fields = `extension:1=0 isSIB1:1=1 hasP-Max:1=1 hasTDD:1=1 hasExtension:1=0 hasCSG:1=1 plmns:3=1
		hasMCC:1=1 mcc:12=0x310 mncDigits:1=1 mnc:12=0x410 cellReservedForOperatorUse:1=1
		hasMCC:1=0 mncDigits:1=0 mnc:8=0x26 cellReservedForOperatorUse:1=1
		trackingAreaCode:16=0x1234 cellIdentity:28=0x19b01
		cellBarred:1=1 intraFreqReselection:1=0 csg-Indication:1=1 csg-Identity:27=0x5555555
		hasOffset:1=1 q-RxLevMin:6=5 q-RxLevMinOffset:3=2 p-Max:6=53 freqBandIndicator:6=37 messages:5=1
		si-Periodicity:3=1 blocks:5=1 later:1=0 sibType3:4=0
		si-Periodicity:3=2 blocks:5=2 later:1=0 sibType18:4=15 later:1=1 sibType20:7=1
		subframeAssignment:3=2 specialSubframePatterns:4=7 si-WindowLength:3=5 systemInfoValueTag:5=21`

	twoBlocks = `extension:1=0 isSIB1:1=0 criticalExtensionsFuture:1=0 hasExtension:1=0 blocks:5=1 `

	sib2Fields = `later:1=0 sib2:4=0 more:1=0 hasBarring:1=1 hasMBSFN:1=1
		hasSignalling:1=1 hasData:1=1 ac-BarringForEmergency:1=1 signalling:12=0x555 data:12=0xaaa
		more:1=0 more:1=0 hasGroupA:1=1 numberOfRA-Preambles:4=12
		more:1=0 sizeOfRA-PreamblesGroupA:4=5 messageSizeGroupA:2=1 messagePowerOffsetGroupB:3=3
		powerRampingStep:2=3 preambleInitialReceivedTargetPower:4=6
		preambleTransMax:4=6 ra-ResponseWindowSize:3=7 mac-ContentionResolutionTimer:3=5 maxHARQ-Msg3Tx:3=3
		modificationPeriodCoeff:2=1 defaultPagingCycle:2=2 nB:3=3
		rootSequenceIndex:10=128 prach-ConfigIndex:6=19 highSpeedFlag:1=1 zeroCorrelationZoneConfig:4=5
		prach-FreqOffset:7=4 referenceSignalPower:7=61 p-b:2=1
		n-SB:2=1 hoppingMode:1=1 pusch-HoppingOffset:7=9 enable64QAM:1=1
		groupHoppingEnabled:1=1 groupAssignmentPUSCH:5=11 sequenceHoppingEnabled:1=0 cyclicShift:3=5
		deltaPUCCH-Shift:2=1 nRB-CQI:7=3 nCS-AN:3=6 n1PUCCH-AN:11=1025
		setup:1=1 hasMaxUpPts:1=1 srs-BandwidthConfig:3=2 srs-SubframeConfig:4=9 simultaneous:1=1
		p0-NominalPUSCH:8=41 alpha:3=4 p0-NominalPUCCH:5=20 deltaFList-PUCCH:10=0x155 deltaPreambleMsg3:3=5
		ul-CyclicPrefixLength:1=0
		more:1=0 t300:3=7 t301:3=1 t310:3=5 n310:3=2 t311:3=3 n311:3=4
		hasCarrier:1=1 hasBandwidth:1=1 ul-CarrierFreq:16=21350 ul-Bandwidth:3=3 additionalSpectrumEmission:5=1
		patterns:3=1 period:3=2 offset:3=3 fourFrames:1=0 bitmap:6=0b110010
		period:3=3 offset:3=1 fourFrames:1=1 bitmap:24=0x810001
		timeAlignmentTimerCommon:3=7 `

	sib3Fields = `later:1=0 sib3:4=1 more:1=0 hasSpeed:1=1 q-Hyst:4=2
		t-Evaluation:3=1 t-HystNormal:3=2 n-CellChangeMedium:4=3 n-CellChangeHigh:4=9 q-HystSF:4=6
		hasNonIntraSearch:1=1 s-NonIntraSearch:5=3 threshServingLow:5=2 cellReselectionPriority:3=6
		hasP-Max:1=1 hasIntraSearch:1=1 hasBandwidth:1=1 hasScaling:1=1
		q-RxLevMin:6=9 p-Max:6=53 s-IntraSearch:5=5 allowedMeasBandwidth:3=2
		presenceAntennaPort1:1=1 neighCellConfig:2=1 t-ReselectionEUTRA:3=1 t-ReselectionEUTRA-SF:4=9 `
)

// checkReading proves that the fields read as the message, and that Wireshark agrees.
func checkReading(t *testing.T, path, fields string, want sib.Message, wireshark ...string) {
	spelt := func(sib.Message) ([]byte, error) { return testenv.Bits(t, fields), nil }
	codec := testenv.Codec[sib.Message]{Encode: spelt, Decode: sib.Parse, Dissector: bcch, Prefix: "lte-rrc."}
	codec.CheckPins(t, path, []testenv.Pinned[sib.Message]{testenv.Pin(want.Name, want, wireshark...)})
}

func TestSIB1IsReadPastEveryOptionalField(t *testing.T) {
	want := sib.Message{Name: "SystemInformationBlockType1", Blocks: []int{1}, SIB1: &sib.SIB1{
		PLMNs: []lte.PLMN{{MCC: "310", MNC: "410"}, {MCC: "310", MNC: "26"}}, TAC: 0x1234, Cell: 0x19b01, Band: 38,
		Schedule: []sib.Scheduled{{Period: 160, Blocks: []int{3}}, {Period: 320, Blocks: []int{18, 20}}},
		Window:   20, ValueTag: 21,
	}}
	checkReading(t, "testdata/sib1.txt", sib1Fields, want, "MCC_MNC_Digit=3,1,0,4,1,0,2,6", "trackingAreaCode=1234",
		"freqBandIndicator=38", "si_Periodicity=1,2", "SIB_Type=0,15,17", "si_WindowLength=5", "systemInfoValueTag=21")
}

// Each block comes once before the other, which is found only if the first is read to its last bit.
func TestSIB2AndSIB3AreReadPastEveryOptionalField(t *testing.T) {
	want := sib.Message{
		Name: "SystemInformation",
		SIB2: &sib.SIB2{
			PRACHIndex: 19, PRACHOffset: 4, CQIBlocks: 3, AckOffset: 1025, Uplink: 21350, Bandwidth: 50,
			MBSFN: []sib.MBSFNFrames{
				{Every: 4, Offset: 3, Subframes: lte.Subframes(1, 2, 7)},
				{Every: 8, Offset: 1, Subframes: lte.Subframes(1, 12, 38)},
			},
		},
		SIB3: &sib.SIB3{Priority: 6, LeastLevel: -122},
	}
	wireshark := []string{
		"prach_ConfigIndex=19", "prach_FreqOffset=4", "nRB_CQI=3", "n1PUCCH_AN=1025", "ul_CarrierFreq=21350",
		"ul_Bandwidth=3", "oneFrame=c8", "fourFrames=810001", "cellReselectionPriority=6", "q_RxLevMin=-61",
	}
	want.Blocks = []int{2, 3}
	checkReading(t, "testdata/sib2-sib3.txt", twoBlocks+sib2Fields+sib3Fields, want, wireshark...)
	want.Blocks = []int{3, 2}
	checkReading(t, "testdata/sib3-sib2.txt", twoBlocks+sib3Fields+sib2Fields, want, wireshark...)
}
