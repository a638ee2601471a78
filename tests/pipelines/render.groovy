// Prints the shell scripts that sections of a Nextflow process stand for, as JSON.
// Arguments: the module, and a JSON map of cases, each with its section and its variables.
import groovy.json.JsonOutput
import groovy.json.JsonSlurper

// As Nextflow's staged files, which escape their blanks in a script.
class Staged {
    String name

    String toString() { name.replace(' ', '\\ ') }
}

def (module, json) = args
print JsonOutput.toJson(new JsonSlurper().parseText(json).collectEntries { name, variables ->
    def files = variables.matrix.collect { new Staged(name: it) }
    variables.matrix = files.size() == 1 ? files[0] : files
    def code = (new File(module).text =~ /(?ms)^    ${variables.section}:\n(.*?""".*?""")/)[0][1]
    [name, new GroovyShell(new Binding(variables)).evaluate(code).toString().stripIndent()]
})
