// CommonJS, because only `require` loads a library both late and at once, as a function's implementation must.

exports.xmldom = () => require("@xmldom/xmldom");
exports.xpath = () => require("xpath");
