// Tries a logo out before it is kept, so that it cannot break a report later.
#image(bytes(json(bytes(sys.inputs.data)).logo), height: 12mm)
