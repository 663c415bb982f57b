const { cleanUp } = require('./project')

afterEach(cleanUp)
