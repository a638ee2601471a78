// Prints the shell script that one section of a Nextflow process stands for.
// Arguments: the module, "script" or "stub", and the variables as JSON.
import groovy.json.JsonSlurper

def (module, section, json) = args
def variables = new JsonSlurper().parseText(json)
variables.matrix = new File(variables.matrix)

def code = (new File(module).text =~ /(?ms)^    ${section}:\n(.*?""".*?""")/)[0][1]
print new GroovyShell(new Binding(variables)).evaluate(code).toString().stripIndent()
