// Prints the shell scripts that sections of a Nextflow process stand for, as JSON.
// Argument: a JSON map of cases, each with its module, its section and its variables.
import groovy.json.JsonOutput
import groovy.json.JsonSlurper

// As Nextflow's staged files, which escape their blanks in a script.
class Staged {
    String name

    String toString() { name.replace(' ', '\\ ') }
}

print JsonOutput.toJson(new JsonSlurper().parseText(args[0]).collectEntries { name, variables ->
    def files = variables.matrix.collect { new Staged(name: it) }
    variables.matrix = files.size() == 1 ? files[0] : files
    def code = (new File(variables.module).text =~ /(?ms)^    ${variables.section}:\n(.*?""".*?""")/)[0][1]
    [name, new GroovyShell(new Binding(variables)).evaluate(code).toString().stripIndent()]
})
