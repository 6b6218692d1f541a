// The referral sheet. referral.py gives it the data.
#import "common.typ": *
#let r = json(bytes(sys.inputs.data))
#show: sheet.with("Referral sheet", r.printed, whose: r)

#masthead(r, text(11pt, accent, weight: 600)[Referral sheet])
#r.person

A wearable ECG, recorded at work to measure cardiovascular load. *ECG review.* #r.review
#for flag in r.flags {
  bar(if flag.leads { vermilion } else { quiet }, text(10pt)[#if flag.leads [*Urgent.*] #flag.text #text(8.5pt, flag.detail)])
}
#for (summary, hours) in r.recordings {
  listing(summary, columns: (auto, 1fr), head: false)
  text(7.5pt, listing(hours))
}
#listing(r.by_task)
#for (index, chosen) in r.strips.enumerate() {
  block(breakable: false, above: 1.2em, {
    if index == 0 [
      = Strips
      #strip-note

    ]
    [#text(weight: 600, chosen.title). #chosen.detail]
    strip(chosen.svg)
  })
}
