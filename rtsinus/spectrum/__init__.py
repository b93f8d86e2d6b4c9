"""Windows, transforms, the noise floor and QIFFT peaks."""
