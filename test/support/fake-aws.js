// The wire protocols of SSM, S3, CloudFormation and STS, as far as the sources use them.

const xml = (tag, ...children) => `<${tag}>${children.join('')}</${tag}>`

/** The operation, input and signer of a request. */
function describeRequest({ url, headers, body }) {
  const [, keyId, region, service] = /Credential=([^/]*)\/\d+\/([^/]+)\/(\w+)/.exec(headers.authorization)
  const signer = { keyId, region, service }
  if (service === 'ssm')
    return { ...signer, operation: headers['x-amz-target'].split('.')[1], input: JSON.parse(body) }
  if (service === 's3')
    return { ...signer, operation: 'GetObject', input: decodeURIComponent(url.split('?')[0].slice(1)) }
  const input = Object.fromEntries(new URLSearchParams(body))
  return { ...signer, operation: input.Action, input }
}

/** An error in the form that the request's service uses. */
function awsError({ service }, status, code, message = code) {
  if (service === 'ssm') return { status, body: { __type: code, message } }
  const error = xml('Error', xml('Code', code), xml('Message', message))
  return { status, body: service === 's3' ? error : xml('ErrorResponse', error) }
}

const queryReply = ({ operation }, ...children) => ({
  body: xml(`${operation}Response`, xml(`${operation}Result`, ...children)),
})

function findParameter({ parameters = {} }, asked, decrypts) {
  const key = asked.replace(/^arn:.*:parameter/, '')
  if (!Object.hasOwn(parameters, key)) return undefined
  const { Type = 'String', Value = parameters[key] } = parameters[key]
  return { Name: key.split(':')[0], Type, Value: Type === 'SecureString' && !decrypts ? 'ciphertext' : Value }
}

const OPERATIONS = {
  GetParameter(call, data) {
    const Parameter = findParameter(data, call.input.Name, call.input.WithDecryption)
    return Parameter ? { body: { Parameter } } : awsError(call, 400, 'ParameterNotFound')
  },
  GetParameters(call, data) {
    const { Names, WithDecryption } = call.input
    if (Names.length > 10) return awsError(call, 400, 'ValidationException', 'At most 10 names')
    const find = (name) => findParameter(data, name, WithDecryption)
    return {
      body: {
        Parameters: Names.toSorted().map(find).filter(Boolean),
        InvalidParameters: Names.filter((name) => !find(name)),
      },
    }
  },
  GetObject(call, { objects = {} }) {
    if (Object.hasOwn(objects, call.input)) return { body: objects[call.input] }
    const hasBucket = Object.keys(objects).some((key) => key.split('/')[0] === call.input.split('/')[0])
    return awsError(call, 404, hasBucket ? 'NoSuchKey' : 'NoSuchBucket')
  },
  DescribeStacks(call, { stacks = {}, emptyPages = 0 }) {
    const { StackName, NextToken = 0 } = call.input
    if (!stacks[StackName])
      return awsError(call, 400, 'ValidationError', `Stack with id ${StackName} does not exist`)
    if (NextToken < emptyPages) return queryReply(call, xml('Stacks'), xml('NextToken', +NextToken + 1))
    const outputs = Object.entries(stacks[StackName]).map(([key, value]) =>
      xml('member', xml('OutputKey', key), xml('OutputValue', value)),
    )
    const stack = xml(
      'member',
      xml('StackName', StackName),
      outputs.length > 0 ? xml('Outputs', ...outputs) : '',
    )
    return queryReply(call, xml('Stacks', stack))
  },
  GetCallerIdentity: (call, { accountId = '012345678901' }) => queryReply(call, xml('Account', accountId)),
}

/**
 * An `answer` for loopback.js. `data` has `parameters`, `objects`, `stacks` and `accountId`, or is a function of the
 * request that gives them. `intercept(request, response, proceed)` may answer in its place.
 */
function fakeAws(data, intercept = (request, response, proceed) => proceed()) {
  return (request, response) => {
    const call = Object.assign(request, describeRequest(request))
    return intercept(call, response, () =>
      OPERATIONS[call.operation](call, typeof data === 'function' ? data(call) : data),
    )
  }
}

const secure = (Value) => ({ Type: 'SecureString', Value })

module.exports = { awsError, fakeAws, secure }
